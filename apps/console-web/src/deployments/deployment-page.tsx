import { ListChecks } from 'lucide-react';
import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { queryString } from '../api/client';
import { useApi } from '../api/hooks';
import { pagingOf, useQueryState } from '../app/address';
import { LinkButton } from '../ui/button';
import { SelectFilter } from '../ui/fields';
import { Badge, Card, Page, Time } from '../ui/layout';
import { Loaded } from '../ui/states';
import { Candidate } from './candidate';
import { Differences } from './differences';
import { RollBack, versionName } from './versions';

export default function DeploymentPage(): ReactNode {
  const { id = '' } = useParams();
  const [query] = useQueryState();
  const history = useApi('GET /deployments', { limit: 1000 }).data?.items ?? [];
  const differences = useApi(
    'GET /deployments/:id/differences',
    { id, against: query.against, patches: true, ...pagingOf(query) },
    { keep: true },
  );
  const candidate = useApi('GET /deployments/live', {}).data?.candidate;
  const isCandidate = candidate?.id === id;
  const entry = history.findLast((own) => own.id === id);
  const isLive = history.some((own) => own.id === id && own.live);
  const others = Object.fromEntries(
    history.filter((own) => own.kept && own.id !== id).map((own) => [own.id, versionName(own)]),
  );
  return (
    <Page
      title={`Deployment ${versionName(entry ?? { id })}`}
      about={
        entry && (
          <>
            {isLive && <Badge tone="good">Live</Badge>}
            <span>
              First activated by {entry.by}, <Time ms={entry.timeMs} />. {entry.description}
            </span>
          </>
        )
      }
      actions={
        <>
          <LinkButton icon={ListChecks} to={`/compatibility${queryString({ deployment: id })}`}>
            Compatibility
          </LinkButton>
          {entry?.kept && !isLive && !isCandidate && <RollBack to={entry} />}
        </>
      }
    >
      {isCandidate && <Candidate candidate={candidate} />}
      <Card
        title="Differences"
        flush
        actions={
          <SelectFilter name="against" label="Compare with" none="From the one that it replaced" options={others} />
        }
      >
        <Loaded query={differences}>{(page) => <Differences page={page} />}</Loaded>
      </Card>
    </Page>
  );
}
