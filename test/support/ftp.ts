import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { lacks, makeCertificate, scratchFolder, type Server, startDaemon } from './daemon';
import { freePort } from './ports';

const program = `
import sys
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import TLS_FTPHandler as Handler
from pyftpdlib.servers import FTPServer
# Version 1.5 drops a data connection whose TLS handshake begins before the transfer command, as the RFC allows.
Handler.dtp_handler.readable = lambda channel: channel.receive or channel._ssl_accepting
Handler.authorizer = DummyAuthorizer()
Handler.authorizer.add_user("clerk", "secret", "home", perm="elradfmw")
Handler.certfile, Handler.keyfile, Handler.auth_failed_timeout = "cert.pem", "key.pem", 0
FTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
`;

export const lacksFtp = () =>
  lacks(
    'python3-pyftpdlib python3-openssl',
    ...['pyftpdlib', 'OpenSSL'].map((name) => `/usr/lib/python3/dist-packages/${name}`),
  );

/** FTP that also offers explicit TLS, for the user `clerk` with the password `secret`. */
export async function startFtp(): Promise<Server & { home: string; ca: string }> {
  const [port, directory] = [await freePort(), scratchFolder('ftp')];
  const home = join(directory, 'home');
  mkdirSync(home);
  const ca = await makeCertificate(directory);
  return { ...(await startDaemon(['/usr/bin/python3', '-c', program, `${port}`], { port, directory })), home, ca };
}
