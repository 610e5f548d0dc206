import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks, scratchFolder, type Server, startDaemon } from './daemon';
import { freePort } from './ports';

const program = '/usr/lib/rabbitmq/bin/rabbitmq-server';

export const lacksBroker = () => lacks('rabbitmq-server', program);

/** RabbitMQ with its AMQP 1.0 plug-in, for `guest` with the password `guest`. Debian's ActiveMQ has no AMQP. */
export async function startBroker(): Promise<Server> {
  const [port, nodePort, mapperPort] = [await freePort(), await freePort(), await freePort()];
  const directory = scratchFolder('broker');
  writeFileSync(join(directory, 'plugins'), '[rabbitmq_amqp1_0].');
  writeFileSync(
    join(directory, 'rabbitmq.conf'),
    `listeners.tcp.1 = 127.0.0.1:${port}\nlog.console = true\nlog.file = false\n`,
  );
  // Left to itself, Erlang starts a port mapper that outlives it.
  const mapper = await startDaemon(['epmd', '-address', '127.0.0.1', '-port', `${mapperPort}`], {
    port: mapperPort,
    directory,
  });
  const env = {
    PATH: process.env.PATH,
    HOME: directory,
    LANG: 'C.UTF-8',
    ERL_EPMD_PORT: `${mapperPort}`,
    RABBITMQ_NODENAME: 'busway@localhost',
    RABBITMQ_DIST_PORT: `${nodePort}`,
    RABBITMQ_CONF_ENV_FILE: join(directory, 'none'),
    RABBITMQ_CONFIG_FILE: join(directory, 'rabbitmq.conf'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(directory, 'plugins'),
    RABBITMQ_MNESIA_BASE: directory,
    RABBITMQ_LOG_BASE: directory,
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS:
      '+S 1 +sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}',
  };
  const broker = await startDaemon([program], { port, directory, env });
  return { ...broker, stop: () => broker.stop().then(mapper.stop) };
}
