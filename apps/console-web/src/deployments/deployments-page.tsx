import { Undo2, Upload } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useNavigate } from 'react-router';
import { api, type Item, type Output } from '../api/client';
import { slowMs, useApi, useChange, useTask } from '../api/hooks';
import { pagingOf, useQueryState } from '../app/address';
import { useMay } from '../app/identity';
import { useSession } from '../editing/session';
import { Button, LinkButton } from '../ui/button';
import { AskButton } from '../ui/dialog';
import { Field, textIn } from '../ui/fields';
import { shortId, wordsOf } from '../ui/format';
import { Badge, Card, Page, Time } from '../ui/layout';
import { Empty, Loaded, Notice } from '../ui/states';
import { Table } from '../ui/table';

type Version = { id: string; label?: string };

export const versionName = ({ id, label }: Version): string => (label ? `${label} (${shortId(id)})` : shortId(id));

/** `named` is false for the plain step back, which the next one then continues. */
export function RollBack({ to, named = true }: { to: Version; named?: boolean }): ReactNode {
  const rollBack = useChange('POST /deployments/rollback', { done: 'Rolled back', quiet: true });
  if (!useMay('deployer')) return null;
  return (
    <AskButton
      label={named ? 'Go back to this' : 'Roll back'}
      icon={Undo2}
      title={`Go back to ${versionName(to)}?`}
      confirm="Roll back"
      danger
      run={(data) => rollBack.mutateAsync({ to: named ? to.id : undefined, description: textIn(data, 'description') })}
    >
      <p>New messages run on that version. Those under way finish on the one that they began on.</p>
      <Field label="Reason">
        <input name="description" maxLength={2000} />
      </Field>
    </AskButton>
  );
}

function Candidate({ candidate }: { candidate: NonNullable<Output<'GET /deployments/live'>['candidate']> }): ReactNode {
  const steer = useChange('PUT /deployments/candidate', { quiet: true });
  const promote = useChange('POST /deployments/candidate/promote', { done: 'Promoted', quiet: true });
  const withdraw = useChange('DELETE /deployments/candidate', { done: 'Withdrawn', quiet: true });
  const header = candidate.header && `${candidate.header.name}: ${candidate.header.value}`;
  return (
    <Notice tone="warn">
      <div className="row">
        <span className="grow">
          <Link to={`/deployments/${candidate.id}`}>{versionName(candidate)}</Link> runs beside the live version, for{' '}
          {candidate.percent}% of requests{header && ` and those with ${header}`}.
        </span>
        {useMay('deployer') && (
          <>
            <AskButton
              label="Change the share"
              title="Which requests it gets"
              confirm="Apply"
              run={(data) => steer.mutateAsync({ percent: textIn(data, 'percent'), header: textIn(data, 'header') })}
            >
              <Field label="Share, in percent">
                <input name="percent" type="number" min={0} max={100} defaultValue={candidate.percent} />
              </Field>
              <Field label="Header" hint="Such as X-Version: next.">
                <input name="header" defaultValue={header} />
              </Field>
            </AskButton>
            <AskButton
              label="Withdraw"
              title="Withdraw this version?"
              confirm="Withdraw"
              danger
              run={() => withdraw.mutateAsync({})}
            >
              The live version gets every request again.
            </AskButton>
            <AskButton
              label="Promote"
              tone="primary"
              title="Make this version live?"
              confirm="Promote"
              run={() => promote.mutateAsync({})}
            >
              It gets every request.
            </AskButton>
          </>
        )}
      </div>
    </Notice>
  );
}

function Revert({ entry }: { entry: Item<'GET /deployments'> }): ReactNode {
  const navigate = useNavigate();
  const { open } = useSession();
  const revert = useTask(async () => {
    await api('POST /sessions/:id/revert', { id: await open(), revision: entry.revision });
    await navigate('/session');
  });
  return (
    <Button
      tone="quiet"
      busy={revert.isPending}
      title="Takes back only what this changed, in a session"
      onClick={() => revert.mutate(undefined)}
    >
      Revert
    </Button>
  );
}

export default function DeploymentsPage(): ReactNode {
  const history = useApi('GET /deployments', pagingOf(useQueryState()[0]), { refreshMs: slowMs, keep: true });
  const state = useApi('GET /deployments/live', {}, { refreshMs: slowMs }).data;
  const mayDeploy = useMay('deployer');
  const earlier = state?.earlier.at(0);
  return (
    <Page
      title="Deployments"
      about="Every activation, newest first."
      actions={
        <>
          {earlier && <RollBack to={earlier} named={false} />}
          {mayDeploy && (
            <LinkButton icon={Upload} to="/session">
              Import a jar or zip
            </LinkButton>
          )}
        </>
      }
    >
      {state?.candidate && <Candidate candidate={state.candidate} />}
      <Card flush>
        <Loaded query={history}>
          {({ items, total }) => (
            <Table
              rows={items}
              total={total}
              keyOf={({ revision }) => String(revision)}
              empty={<Empty title="Nothing has been deployed" />}
              columns={[
                [
                  'Version',
                  (entry) => (
                    <>
                      {entry.kept ? (
                        <Link to={`/deployments/${entry.id}`}>{versionName(entry)}</Link>
                      ) : (
                        versionName(entry)
                      )}{' '}
                      {entry.live && <Badge tone="good">Live</Badge>}
                    </>
                  ),
                ],
                ['Time', ({ timeMs }) => <Time ms={timeMs} />],
                ['By', ({ by }) => by],
                ['How', ({ action }) => <Badge>{wordsOf(action)}</Badge>],
                ['Description', ({ description }) => description, 'wrap'],
                mayDeploy && ['', (entry) => entry.kept && entry.previous && <Revert entry={entry} />],
              ]}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
