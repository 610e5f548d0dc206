import type { XmlNode } from '@busway/xml';
import type { Cursor } from './cursor';

/** Their actions have overrides of their own, so an empty one in an override says nothing. */
const ACTION_HOLDERS = /^(actions|default|(outbound|request|response)Transform)$/;

const idOf = (node: XmlNode): string | undefined => node.attribute('id') ?? node.element('id')?.stringValue.trim();

/** Lays a partial action over a copy of the template's. */
function overlay(target: XmlNode, partial: XmlNode): void {
  for (const attribute of partial.attributes) target.setAttribute(attribute.copy());
  const inherited = target.elements();
  for (const child of partial.elements()) {
    const { local } = child.name;
    const namesakes = inherited.filter((candidate) => candidate.name.local === local);
    if (local === 'id' || (ACTION_HOLDERS.test(local) && namesakes.length)) continue;
    if (local === 'case' || local === 'defaultCase') {
      const id = idOf(child);
      const match = id
        ? namesakes.find((candidate) => idOf(candidate) === id)
        : namesakes[partial.elements(local).indexOf(child)];
      if (match) overlay(match, child);
      else target.insert(child.copy());
      continue;
    }
    for (const namesake of namesakes) namesake.remove();
    target.insert(child.copy());
  }
}

/** What a pipeline changes in its template, by the id of each part. A pipeline with no template has none. */
export class Overrides {
  private readonly byId = new Map<string, Cursor>();

  constructor(
    holder?: Cursor,
    private readonly outer?: Overrides,
  ) {
    for (const override of holder?.children() ?? []) {
      if (!/^(placeholder|action|stage|route-node|branch-node|template-branch)-override$/.test(override.name)) {
        override.unsupported(`The override <${override.name}> is not known to Busway`);
      }
      this.byId.set(override.ignore().attribute('id') ?? '', override);
    }
  }

  of(part: Cursor): Cursor | undefined {
    const id = part.node && idOf(part.node);
    return id ? (this.byId.get(id) ?? this.outer?.of(part)) : undefined;
  }

  /** Puts what fills each placeholder in its place. An unfilled one is dropped. */
  fill(parts: Cursor[]): Cursor[] {
    return parts.flatMap((part) => {
      if (part.name !== 'placeholder-node') return part;
      const filling = this.of(part.ignore())?.children() ?? [];
      return filling.flatMap((item) => (item.name === 'actions' || item.name === 'flow' ? item.children() : item));
    });
  }

  action(action: Cursor): Cursor {
    const partial = this.of(action)?.node?.element();
    if (!partial || action.flag('locked')) return action;
    const merged = action.ignore().node!.copy();
    overlay(merged, partial);
    action.reading.standIns.set(merged, partial);
    return action.reading.at(merged);
  }

  /** The context of a stage or node, and then what the pipeline adds to it. */
  contexts(part: Cursor): Cursor[] {
    return [part.child('context'), this.of(part)?.child('context') ?? []].flat();
  }
}
