import { Route } from 'lucide-react';
import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { useApi } from '../api/hooks';
import { storyAddress } from '../app/address';
import { TraceView } from '../test-console/trace-view';
import { LinkButton } from '../ui/button';
import { Page, Time } from '../ui/layout';
import { Loaded } from '../ui/states';

export default function TracePage(): ReactNode {
  const { id = '' } = useParams();
  const query = useApi('GET /traces/:id', { id });
  const trace = query.data;
  return (
    <Page
      title={trace ? `Trace of ${trace.service}` : 'Trace'}
      about={
        trace && (
          <span>
            From <Time ms={trace.timeMs} />, drawn on the flow as it is live now. Steps shows it as it ran.
          </span>
        )
      }
      actions={
        trace && (
          <LinkButton icon={Route} to={storyAddress(trace.messageId)}>
            The message's story
          </LinkButton>
        )
      }
    >
      <Loaded query={query}>{({ steps }) => <TraceView key={id} steps={steps} kind="proxy" />}</Loaded>
    </Page>
  );
}
