import { ImapFlow } from 'imapflow';
import type { Mailbox, MailboxSettings } from './mailbox';

export async function openMailbox(settings: MailboxSettings): Promise<Mailbox> {
  const { host, port, secure, requireTls, ca, username = '', password, timeoutMs } = settings;
  const client = new ImapFlow({
    ...{ host, port, secure, tls: { ca }, auth: { user: username, pass: password } },
    doSTARTTLS: (requireTls && !secure) || undefined,
    logger: false,
    disableAutoIdle: true,
    connectionTimeout: timeoutMs,
    greetingTimeout: timeoutMs,
  });
  client.on('error', () => {});
  const inbox = await client
    .connect()
    .then(() => client.mailboxOpen('INBOX'))
    .catch((error: unknown) => {
      client.close();
      throw error;
    });
  return {
    async list() {
      if (inbox.exists === 0) return [];
      const mails = await client.fetchAll('1:*', { uid: true, size: true });
      return mails.map(({ uid, size = 0 }) => ({ id: `${inbox.uidValidity}-${uid}`, handle: String(uid), size }));
    },
    async fetch({ handle }) {
      const mail = await client.fetchOne(handle, { source: true }, { uid: true });
      if (!mail || !mail.source) throw new Error(`The IMAP server did not give mail ${handle}`);
      return mail.source;
    },
    async remove({ handle }, toFolder) {
      if (toFolder) await client.mailboxCreate(toFolder);
      const byUid = { uid: true };
      const done = await (toFolder ? client.messageMove(handle, toFolder, byUid) : client.messageDelete(handle, byUid));
      if (!done) throw new Error(`The IMAP server did not remove mail ${handle} from the inbox`);
    },
    close: () => client.logout().finally(() => client.close()),
  };
}
