import type { Flow, FlowNode, Stage, Stages } from '@busway/model';
import { readActions } from './action';
import type { Cursor } from './cursor';
import { readContext, readOperator } from './expression';
import { Overrides } from './template';

/** Pipelines and handlers are shared by name, so a small file could otherwise unfold without bound. */
const MAX_STAGES = 100_000;

class FlowReader {
  private readonly pipelines = new Map<string | undefined, Cursor>();
  private readonly open = new Set<string>();
  private stagesRead = 0;

  constructor(routers: Cursor[]) {
    for (const pipeline of routers.flatMap((router) => router.children('pipeline'))) {
      this.pipelines.set(pipeline.ignore().attribute('name'), pipeline);
    }
  }

  /** A name that leads nowhere, or back to a pipeline that is being read, is no pipeline. */
  stages(name: string | undefined, overrides: Overrides): Stages | undefined {
    const pipeline = name === undefined || this.open.has(name) ? undefined : this.pipelines.get(name);
    if (!pipeline) return undefined;
    this.open.add(name!);
    const parts = overrides.fill(pipeline.children()).filter((part) => part.name !== 'comment');
    const stages = parts.map((stage) => this.stage(stage, overrides));
    const onError = this.stages(pipeline.attribute('errorHandler'), overrides);
    this.open.delete(name!);
    return stages.length || onError ? { name, stages, onError } : undefined;
  }

  private stage(stage: Cursor, overrides: Overrides): Stage {
    if (++this.stagesRead > MAX_STAGES) throw new RangeError(`The flow has more than ${MAX_STAGES} stages`);
    if (stage.name !== 'stage') return { name: stage.name, actions: unknown(stage) };
    return stage.unlessDisabled((disabled) => ({
      name: stage.ignore('locked').attribute('name') ?? 'stage',
      comment: stage.text('comment'),
      disabled,
      ...readContext(...overrides.contexts(stage)),
      actions: readActions(stage.child('actions'), overrides),
      onError: this.stages(
        stage.attribute('errorHandler') ?? overrides.of(stage)?.attribute('errorHandler'),
        overrides,
      ),
      line: stage.line,
    }));
  }

  flow(flow: Cursor, overrides: Overrides): Flow {
    return overrides
      .fill(flow.children())
      .flatMap((node) => node.unlessDisabled((disabled) => (disabled ? [] : this.node(node, overrides))));
  }

  private node(node: Cursor, overrides: Overrides): FlowNode {
    const common = {
      name: node.attribute('name') ?? node.name,
      comment: node.ignore('locked').text('comment'),
      line: node.line,
    };
    if (node.name === 'pipeline-node') {
      return {
        type: 'pair',
        ...common,
        request: this.stages(node.text('request'), overrides),
        response: this.stages(node.text('response'), overrides),
      };
    }
    const context = readContext(...overrides.contexts(node));
    if (node.name === 'route-node') {
      const handler = [node, overrides.of(node)].flatMap(
        (part) => part?.attribute('error-handler') ?? part?.attribute('errorHandler') ?? [],
      );
      return {
        type: 'routeNode',
        ...common,
        ...context,
        actions: readActions(node.child('actions'), overrides),
        onError: this.stages(handler[0], overrides),
      };
    }
    if (!node.name.endsWith('branch-node')) return { type: 'routeNode', ...common, actions: unknown(node) };

    const table = node.child('branch-table');
    const main = table.child('main-branch').ignore();
    const override = overrides.of(node)?.child('branch-node');
    const added = override?.child('branch-table');
    const flowOf = (branch: Cursor, shared: Cursor): Flow => {
      const own = branch.child('flow');
      return this.flow(
        own.node?.element() ? own : shared,
        new Overrides(branch.child('template-overrides'), overrides),
      );
    };
    const rows = [...table.children('branch'), ...(added?.children('branch') ?? [])];
    const branches = rows.map((row) => ({ row: row.ignore('comment'), flow: flowOf(row, main.child('flow')) }));
    const fallback = table.child('default-branch');
    const otherwise = added?.child('default-branch').exists
      ? flowOf(added.child('default-branch'), fallback.child('flow'))
      : this.flow(fallback.child('flow'), overrides);
    const type = node.choice(node.attribute('type'), { operation: 'operation', condition: 'condition', rest: 'rest' });
    if (type === 'condition') {
      return {
        type: 'conditionBranch',
        ...common,
        ...readContext(...overrides.contexts(node), ...(override ? [override.child('context')] : [])),
        variable: (added?.attribute('variable') ?? table.attribute('variable') ?? 'body').replace(/^\$/, ''),
        path: [added?.text('xpath'), table.text('xpath')].find(Boolean) ?? '.',
        branches: branches.map(({ row, flow }) => ({
          name: row.attribute('name'),
          operator: readOperator(row),
          value: row.required(row.text('value'), 'value'),
          flow,
        })),
        otherwise,
      };
    }
    for (const { row } of branches) row.ignore('operator', 'value');
    if (type === 'rest' || node.name === 'rest-branch-node') {
      return {
        type: 'restBranch',
        ...common,
        branches: branches.map(({ row, flow }) => ({ ...readRestMatch(row), flow })),
        otherwise,
      };
    }
    return {
      type: 'operationBranch',
      ...common,
      branches: branches.map(({ row, flow }) => ({ operation: row.attribute('name') ?? '', flow })),
      otherwise,
    };
  }
}

function readRestMatch(row: Cursor): { name?: string; method?: string; path?: string; mediaTypes: string[] } {
  const inner = row.child('rest', 'restBranch', 'rest-branch', 'restInfo');
  const match = inner.exists ? inner : row;
  const mediaTypes = ['consumes', 'mediaType', 'media-type', 'mediaTypes'].flatMap((name) => match.children(name));
  return {
    name: row.attribute('name'),
    method: match.text('verb', 'method') ?? match.attribute('verb'),
    path: match.text('path', 'resourcePath') ?? match.attribute('path'),
    mediaTypes: mediaTypes.flatMap((type) => type.text()?.split(/[\s,]+/) ?? []),
  };
}

function unknown(part: Cursor): Stage['actions'] {
  part.ignore().unsupported(`<${part.name}> in a message flow is not known to Busway`);
  return [{ type: 'unsupported', element: part.name, line: part.line }];
}

/** With a template, the flow is that of the template and `router` holds the overrides. */
export function readRouter(
  router: Cursor,
  template?: Cursor,
): { flow: Flow; onError?: Stages; sharedVariables: string[] } {
  const routers = template ? [template, router] : [router];
  const overrides = new Overrides(router.child('template-overrides'));
  const reader = new FlowReader(routers);
  const shared = routers.flatMap((holder) =>
    holder.ignore('partner-links', 'comment').child('shared-variables').children('variable'),
  );
  if (template) router.ignore('flow');
  return {
    flow: reader.flow(routers[0].child('flow'), overrides),
    onError: reader.stages(template?.attribute('errorHandler') ?? router.attribute('errorHandler'), overrides),
    sharedVariables: [...new Set(shared.flatMap((variable) => variable.text() ?? []))],
  };
}
