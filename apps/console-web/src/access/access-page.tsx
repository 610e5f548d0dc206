import { Plus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useApi, useChange } from '../api/hooks';
import { roles, type Role } from '../app/identity';
import { AskButton } from '../ui/dialog';
import { Field, Select, textIn } from '../ui/fields';
import { wordsOf } from '../ui/format';
import { Badge, Card, Page, Time } from '../ui/layout';
import { Empty, Loaded, Notice } from '../ui/states';
import { Table } from '../ui/table';

function Tokens(): ReactNode {
  const tokens = useApi('GET /tokens', { limit: 10_000 });
  const create = useChange('POST /tokens', { quiet: true });
  const revoke = useChange('DELETE /tokens/:id', { quiet: true });
  const [role, setRole] = useState<Role>('monitor');
  const add = (
    <AskButton
      label="New token"
      icon={Plus}
      title="New token"
      confirm="Create"
      run={(data) =>
        create.mutateAsync({ name: textIn(data, 'name') ?? '', role, days: Number(data.get('days')) || undefined })
      }
    >
      <Field label="Name" hint="The audit log shows it.">
        <input name="name" required />
      </Field>
      <Field label="Role">
        <Select value={role} options={roles} onChange={setRole} />
      </Field>
      <Field label="Days until it expires">
        <input name="days" type="number" min={1} />
      </Field>
    </AskButton>
  );
  return (
    <Card title="Tokens for the admin API" flush actions={add}>
      {create.data && (
        <Notice>
          Copy the token now, since it is not shown again: <code>{create.data.token}</code>
        </Notice>
      )}
      <Loaded query={tokens}>
        {({ items }) => (
          <Table
            rows={items}
            keyOf={({ id }) => id}
            empty={<Empty title="No token has been made" />}
            columns={[
              ['Name', ({ name }) => name, 'wide'],
              ['Role', (token) => <Badge>{wordsOf(token.role)}</Badge>],
              [
                'Made',
                ({ createdBy, createdMs }) => (
                  <>
                    <Time ms={createdMs} /> by {createdBy}
                  </>
                ),
              ],
              ['Expires', ({ expiresMs }) => (expiresMs ? <Time ms={expiresMs} /> : 'Never')],
              [
                '',
                ({ id, name }) => (
                  <AskButton
                    label="Revoke"
                    tone="quiet"
                    title={`Revoke ${name}?`}
                    confirm="Revoke"
                    danger
                    run={() => revoke.mutateAsync({ id })}
                  >
                    Whatever uses it is refused from then on.
                  </AskButton>
                ),
              ],
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}

export default function AccessPage(): ReactNode {
  const users = useApi('GET /users', { limit: 10_000 });
  return (
    <Page title="Users and tokens" about="Who may use the console and the admin API.">
      <Card title="Users" flush>
        <Loaded query={users}>
          {({ items }) => (
            <Table
              rows={items}
              empty={
                <Empty title="There are no users">
                  The command busway users keeps them, in the file that busway.yaml names.
                </Empty>
              }
              columns={[
                ['Name', ({ name }) => name, 'wide'],
                ['Groups', ({ groups }) => groups.join(', '), 'wrap'],
                ['Console role', ({ role }) => (role ? <Badge>{wordsOf(role)}</Badge> : 'None')],
              ]}
            />
          )}
        </Loaded>
      </Card>
      <Tokens />
    </Page>
  );
}
