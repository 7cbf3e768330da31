import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { eventually, freePort } from './daemon.js';

const MESSAGES = {
  address: ['crowdsec-tcp', 'id=unique-id src-ip=src src-port=src_port'],
  request: [
    'crowdsec-http-no-body',
    'id=unique-id src-ip=src src-port=src_port method=method path=path query=query version=req.ver url=url ssl=ssl_fc headers=req.hdrs',
  ],
};

/** Runs `work` with the URL of an HAProxy that has this configuration. */
export async function withHaproxy(daemon, config, variables, work) {
  const address = `127.0.0.1:${await freePort()}`;
  daemon.write('haproxy.cfg', config);
  const env = { PATH: `${process.env.PATH}:/usr/sbin`, WEIR_BIND: address, ...variables };
  const haproxy = spawn('haproxy', ['-db', '-f', daemon.path('haproxy.cfg')], { env, stdio: 'ignore' });
  const exited = once(haproxy, 'exit');
  try {
    const answers = () =>
      fetch(`http://${address}/`).then(
        ({ ok }) => ok,
        () => false,
      );
    if (!(await eventually(answers, 20))) throw new Error('HAProxy does not answer');
    return await work(`http://${address}/`);
  } finally {
    haproxy.kill();
    await exited;
  }
}

/**
 * An HAProxy that does nothing but send one message about each request, as if it came from `client`. It
 * answers 500 unless the agent names one of the `expected` remediations within 500 ms.
 */
export function withBareHaproxy(daemon, { agentPort, message, client, expected }, work) {
  const [name, args] = MESSAGES[message];
  daemon.write(
    'spoe.cfg',
    `[crowdsec]
    spoe-agent agent
      use-backend agent
      groups ask
      option var-prefix crowdsec
      timeout hello 200ms
      timeout idle 55s
      timeout processing 500ms
    spoe-message ${name}
      args ${args}
    spoe-group ask
      messages ${name}\n`,
  );
  const asking = `filter spoe engine crowdsec config ${daemon.path('spoe.cfg')}
      http-request send-spoe-group crowdsec ask
      http-request return status 500 unless { var(txn.crowdsec.remediation) -m str ${expected} }`;
  const config = `global
      tune.bufsize 65536
      nbthread 1
    defaults
      timeout connect 5s
      timeout client 30s
      timeout server 60s
    frontend web
      mode http
      bind "$WEIR_BIND"
      http-request set-src ${client}
      ${agentPort ? asking : ''}
      http-request return status 200
    backend agent
      server agent 127.0.0.1:${agentPort ?? 1}\n`;
  return withHaproxy(daemon, config, {}, work);
}

export async function load(url, seconds, host) {
  const headers = [
    `Host: ${host}`,
    'Accept: text/html,*/*',
    'User-Agent: Mozilla/5.0 (X11; Linux x86_64) Firefox/140.0',
  ];
  const args = ['-t1', '-c64', `-d${seconds}s`, ...headers.flatMap((header) => ['-H', header]), url];
  const { stdout } = await promisify(execFile)('wrk', args);
  const faults = /Non-2xx.*: (\d+)/.exec(stdout)?.[1] ?? 0;
  const socketFaults = /Socket errors:.*/.exec(stdout)?.[0].match(/\d+/g) ?? [];
  return {
    perSecond: Number(/Requests\/sec: *([\d.]+)/.exec(stdout)[1]),
    failures: [faults, ...socketFaults].reduce((sum, count) => sum + Number(count), 0),
  };
}
