import type { ServiceKind } from '@busway/model';
import { useQuery } from '@tanstack/react-query';
import { FileCheck } from 'lucide-react';
import { useMemo, useState, type ReactNode } from 'react';
import { api, ApiFailure } from '../api/client';
import { download } from '../code/bytes';
import { Diff } from '../code/diff';
import { Payload } from '../code/payload';
import { Diagram } from '../flow/diagram';
import { lookOf } from '../flow/looks';
import { hasFlow, type FlowOwner } from '../flow/pointers';
import { AskButton } from '../ui/dialog';
import { Field, Segments, Select, textIn } from '../ui/fields';
import { formatDuration, lastName, wordsOf } from '../ui/format';
import { Badge, Card } from '../ui/layout';
import { Empty, Loaded, Notice } from '../ui/states';
import { hasFailed, linesOf, pointerOf, runsOf, type Line, type TraceStep } from './trace';

const titleOf = ({ kind, name }: TraceStep): string =>
  kind === 'action' ? lookOf(name).title : `${wordsOf(kind)} ${name}`;

function Call({ step: { name, request, response } }: { step: TraceStep }): ReactNode {
  return (
    <>
      {request && <Payload label={`Request to ${lastName(name)}`} {...request} />}
      {response && (
        <Payload
          label={`Response of ${lastName(name)}${response.status ? `, status ${response.status}` : ''}`}
          {...response}
        />
      )}
    </>
  );
}

function StepDetail({ step }: { step: TraceStep }): ReactNode {
  const calls = [step, ...step.steps.filter(({ kind }) => kind === 'call')];
  const fault = calls.find(hasFailed)?.fault;
  const changes = step.changes.toSorted(
    (a, b) => Number(/^(in|out)bound$/.test(a.name)) - Number(/^(in|out)bound$/.test(b.name)),
  );
  return (
    <Card title={titleOf(step)} actions={<small>{formatDuration(step.durationMs)}</small>}>
      {fault && (
        <>
          <Notice tone="warn">
            <strong>{fault.code}</strong> {fault.reason}
          </Notice>
          <details className="more">
            <summary>$fault</summary>
            <Payload label="$fault" body={fault.xml} />
          </details>
        </>
      )}
      {changes.length === 0 && <p className="muted">No variable changed.</p>}
      {changes.map(({ name, before, after }) => (
        <details className="more" key={name} open={!/^(in|out)bound$/.test(name)}>
          <summary>
            <code>${name}</code>{' '}
            <Badge>
              {step.kind === 'service'
                ? 'at the start'
                : before === undefined
                  ? 'added'
                  : after === undefined
                    ? 'deleted'
                    : 'changed'}
            </Badge>
          </summary>
          <Diff label={`Changes to $${name}`} before={before} after={after} />
        </details>
      ))}
      {calls.map((call, index) => (
        <Call key={index} step={call} />
      ))}
    </Card>
  );
}

/** A trace names a service without its kind, and a proxy often shares the ref of its pipeline. */
async function flowOf(ref: string, kinds: readonly ServiceKind[], session: string | undefined): Promise<FlowOwner> {
  const { items } = await api('GET /resources', { text: ref, session, limit: 10_000 });
  for (const kind of kinds.filter((own) => items.some((item) => item.kind === own && item.ref === ref))) {
    const { resource } = await api('GET /resources/:kind/:ref', { kind, ref, session });
    if (resource && hasFlow(resource)) return resource;
  }
  throw new ApiFailure(
    404,
    'not-found',
    `The flow of ${ref} is no longer deployed. The steps are still there to read.`,
  );
}

interface Choosing {
  readonly lines: readonly Line[];
  readonly chosen: Line;
  choose(line: Line): void;
}

function TracedFlow({
  lines,
  chosen,
  choose,
  kind,
  session,
}: Choosing & { kind: ServiceKind; session?: string }): ReactNode {
  const { service } = chosen;
  const kinds: ServiceKind[] = [...(service === lines[0].step ? [kind] : []), 'pipeline', 'split-join', 'proxy'];
  const query = useQuery({
    queryKey: ['flow', service?.name, kinds, session],
    queryFn: () => flowOf(service?.name ?? '', kinds, session),
  });
  const own = lines.filter((line) => line.service === service);
  function select(pointer: string): void {
    // Choosing a step again goes on to its next run.
    const runs = own.filter(({ step }) => pointerOf(step) === pointer);
    if (runs.length) choose(runs[(runs.indexOf(chosen) + 1) % runs.length]);
  }
  return (
    <Loaded query={query}>
      {(resource) => (
        <Diagram resource={resource} runs={runsOf(own)} selected={pointerOf(chosen.step)} onSelect={select} />
      )}
    </Loaded>
  );
}

function StepList({ lines, chosen, choose }: Choosing): ReactNode {
  const { startedMs, durationMs } = lines[0].step;
  const share = (ms: number): string => `${Math.min(100, (100 * ms) / (durationMs || 1))}%`;
  return (
    <div className="card steps">
      {lines.map((line, index) => (
        <button
          key={index}
          type="button"
          aria-pressed={line === chosen}
          data-tone={hasFailed(line.step) ? 'bad' : 'info'}
          onClick={() => choose(line)}
        >
          <span style={{ paddingLeft: line.depth * 10 }}>
            {titleOf(line.step)} {hasFailed(line.step) && <Badge tone="bad">failed</Badge>}
          </span>
          <span>
            <i style={{ marginLeft: share(line.step.startedMs - startedMs), width: share(line.step.durationMs) }} />
          </span>
          <small>{formatDuration(line.step.durationMs)}</small>
        </button>
      ))}
    </div>
  );
}

function SaveAsTest({ steps }: { steps: TraceStep[] }): ReactNode {
  async function run(data: FormData): Promise<void> {
    const { text } = await api('POST /flow-tests/record', {
      trace: steps,
      name: textIn(data, 'name'),
      mask: textIn(data, 'mask')
        ?.split(/[\s,]+/)
        .filter(Boolean),
    });
    download(`${lastName(steps[0].name)}.test.yaml`, text);
  }
  return (
    <AskButton label="Save as flow test" icon={FileCheck} title="Save as a flow test" confirm="Download" run={run}>
      <p>
        The file repeats this message, with each call answered as it was here. Put it in the project and run{' '}
        <code>busway test</code>.
      </p>
      <Field label="Name of the test">
        <input name="name" required />
      </Field>
      <Field label="Fields to mask" hint="Their values stay out of the file. Separate them with commas.">
        <input name="mask" />
      </Field>
    </AskButton>
  );
}

/** Give it a new key for each trace. It opens at the step that failed, or else at the first action. */
export function TraceView({
  steps,
  kind,
  session,
}: {
  steps: TraceStep[];
  kind: ServiceKind;
  session?: string;
}): ReactNode {
  const lines = useMemo(() => linesOf(steps), [steps]);
  const flows = lines.filter(({ step }) => step.kind === 'service' && step.steps.some(({ pointer }) => pointer));
  const [picked, choose] = useState<Line>();
  const [view, setView] = useState<'diagram' | 'steps'>('diagram');
  if (lines.length === 0)
    return (
      <Card>
        <Empty title="There is no trace">The message was refused before any flow began.</Empty>
      </Card>
    );
  const chosen =
    picked ??
    lines.find(({ step }) => step.pointer && hasFailed(step)) ??
    lines.find(({ step }) => step.kind === 'action' && step.changes.length > 0) ??
    flows[0] ??
    lines[0];
  const flow = flows.findIndex(({ step }) => step === chosen.service);
  const isDrawn = view === 'diagram' && flow >= 0;
  function show(next: typeof view): void {
    setView(next);
    if (next === 'diagram' && flow < 0) choose(flows[0]);
  }
  return (
    <section className="stack" aria-label="Invocation trace">
      <div className="row">
        <h2>Invocation trace</h2>
        {flows.length > 0 && (
          <Segments
            label="View of the trace"
            value={isDrawn ? 'diagram' : 'steps'}
            options={{ diagram: 'Diagram', steps: 'Steps' }}
            onChange={show}
          />
        )}
        {isDrawn && flows.length > 1 && (
          <Select
            label="Flow"
            value={String(flow)}
            options={Object.fromEntries(flows.map(({ step }, index) => [index, `${index + 1}. ${step.name}`]))}
            onChange={(index) => choose(flows[Number(index)])}
          />
        )}
        <span className="grow" />
        <SaveAsTest steps={steps} />
      </div>
      <div className="flow-view">
        {isDrawn ? (
          <div>
            <TracedFlow lines={lines} chosen={chosen} choose={choose} kind={kind} session={session} />
          </div>
        ) : (
          <StepList
            lines={lines}
            chosen={chosen}
            choose={(line) => {
              setView('steps');
              choose(line);
            }}
          />
        )}
        <div className="inspector">
          <StepDetail key={lines.indexOf(chosen)} step={chosen.step} />
        </div>
      </div>
    </section>
  );
}
