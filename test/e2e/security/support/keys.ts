import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashPassword, editUsers, digestOf } from '@busway/security';
import { writeFiles } from '@busway/test-support/busway';
import { run } from '@busway/test-support/daemon';

export const passphrase = 'opens-the-store';

/**
 * Writes NAME.pem, NAME.key and NAME.p12. The authority `ca` issues `bus`, `ann` and `nobody`, and `expired` for ann
 * in the past. `stranger` has ann's name too, but signs itself.
 */
export async function makeKeys(directory: string): Promise<(file: string) => Buffer> {
  const openssl = (line: string) => run('openssl', line.split(' '), { cwd: directory });
  const selfSigned = (name: string, subject: string) =>
    openssl(`req -x509 -newkey rsa:2048 -nodes -days 2 -keyout ${name}.key -out ${name}.pem -subj /CN=${subject}`);
  writeFiles(directory, { extensions: 'subjectAltName=IP:127.0.0.1\nsubjectKeyIdentifier=hash\n' });
  await Promise.all([
    selfSigned('ca', 'authority'),
    selfSigned('stranger', 'ann'),
    selfSigned('bus', 'bus'),
    selfSigned('ann', 'ann'),
  ]);
  const annKey = readFileSync(join(directory, 'ann.key'));
  writeFiles(directory, { 'expired.key': annKey, 'nobody.key': annKey });
  const issued = [
    ['bus', 'bus', 2],
    ['ann', 'ann', 2],
    ['nobody', 'nobody', 2],
    ['expired', 'ann', -1],
  ] as const;
  await Promise.all(
    issued.map(async ([name, subject, days], index) => {
      await openssl(`req -new -key ${name}.key -subj /CN=${subject} -out ${name}.csr`);
      await openssl(
        `x509 -req -in ${name}.csr -CA ca.pem -CAkey ca.key -set_serial ${index + 100} -days ${days} -extfile extensions -out ${name}.pem`,
      );
    }),
  );
  await Promise.all(
    ['bus', 'ann'].map((name) =>
      openssl(
        `pkcs12 -export -in ${name}.pem -inkey ${name}.key -name ${name} -passout pass:${passphrase} -out ${name}.p12`,
      ),
    ),
  );
  return (file) => readFileSync(join(directory, file));
}

export const passwordOf = (name: string): string => `${name}'s pässword`;
export const tokenOf = (name: string): string => `token-of-${name}`;

export async function makeUsers(directory: string, groupsByUser: Record<string, string[]>): Promise<void> {
  const made = await Promise.all(
    Object.entries(groupsByUser).map(async ([username, groups]) => ({
      username,
      groups,
      password: await hashPassword(passwordOf(username)),
      tokens: [digestOf(tokenOf(username))],
    })),
  );
  editUsers(join(directory, 'users.yaml'), (users) => made.forEach((user) => users.set(user.username, user)));
}

export const basic = (name: string, password = passwordOf(name)) => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`,
});
