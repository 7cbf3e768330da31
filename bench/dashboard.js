// npm run build && node bench/dashboard.js [ALERTS DECISIONS]
// Times each view of the dashboard with 100000 alerts and 1000000 decisions, beside the same view of a store that is
// a thousandth of the size. Exits with 1 if one takes 300 ms or answers wrongly. docs/performance.md has the figures.
import { loadConfig } from '../dist/config/config.js';
import { bareAlert } from '../dist/model/alert.js';
import { openStore } from '../dist/store/store.js';
import { systemClock } from '../dist/time/clock.js';
import { Daemon } from './support/daemon.js';

const LIMIT_MILLIS = 300;
const ROUNDS = 5;
const BATCH = 5000;
const DAY = 86_400_000;
const COUNTRIES = 'US CN RU BR IN DE NL FR VN KR GB ID SG UA IR'.split(' ');
const LINE =
  'Jan  5 10:00:00 gate sshd[4242]: Failed password for invalid user admin from 192.0.2.7 port 52114 ssh2';

/** Spread over all of IPv4. An odd factor gives each number an address of its own. */
function addressOf(number) {
  const word = Math.imul(number + 1, 0x9e3779b1);
  return `${word >>> 24}.${(word >>> 16) & 255}.${(word >>> 8) & 255}.${word & 255}`;
}

function banOf(number, origin, scenario) {
  const terms = { type: 'ban', scope: 'Ip', simulated: false, durationMillis: 60 * DAY };
  return { ...terms, value: addressOf(number), origin, scenario };
}

/** With six events and their lines, as a real one has. Nearly every one has a source of its own. */
function attackOf(number, millis) {
  const scenario = number === 0 ? 'bench/rarest' : `bench/attack-${number % 35}`;
  const ban = banOf(number % 10 === 9 ? number % 1000 : number, 'crowdsec', scenario);
  const source = {
    scope: 'Ip',
    value: ban.value,
    ip: ban.value,
    country: COUNTRIES[number % COUNTRIES.length],
  };
  const timestamp = new Date(millis).toISOString();
  const meta = Object.entries({ source_ip: ban.value, service: 'ssh', log_type: 'ssh_failed-auth' });
  const sixOf = (item) => Array.from({ length: 6 }, () => item);
  return {
    ...bareAlert('crowdsec', scenario, source, timestamp, [ban]),
    capacity: 5,
    leakSpeed: '10s',
    eventsCount: 6,
    events: sixOf({ timestamp, meta: meta.map(([key, value]) => ({ key, value })) }),
    evidence: {
      rule: 'ssh.yaml:1',
      level: 6,
      lines: sixOf({ text: LINE, source: '/var/log/auth.log', at: millis }),
    },
  };
}

/** The attacks are spread over 29 days. The rest of the decisions come from blocklists, and all are in force. */
async function fill(daemon, alerts, decisions) {
  const store = await openStore(loadConfig(daemon.path('config.yaml')), systemClock);
  const now = Date.now();
  const batchOf = (first, end, make) =>
    Array.from({ length: Math.min(BATCH, end - first) }, (_, i) => make(first + i));
  for (let first = 0; first < alerts; first += BATCH)
    await store.alerts.add(
      batchOf(first, alerts, (i) => attackOf(i, now - (29 * DAY * (alerts - i)) / alerts)),
    );
  for (let first = alerts; first < decisions; first += BATCH) {
    const bans = batchOf(first, decisions, (i) => banOf(i, 'lists', `list-${Math.floor(first / 100_000)}`));
    await store.alerts.add([
      bareAlert('capi', 'update', { scope: 'lists', value: '' }, new Date().toISOString(), bans),
    ]);
  }
  await store.close();
}

/** Each is a name, a route, what its answer must satisfy, and the body if it is a POST. */
function viewsOf(alerts, decisions) {
  const [some, none] = [({ items }) => items.length > 0, ({ items }) => items.length === 0];
  const searches = (list) => [
    [list, list, some],
    [`${list}, a late page`, `${list}?before=60`, some],
    [`${list} of an address`, `${list}?q=${addressOf(1)}`, some],
    [`${list} in a /8`, `${list}?q=${addressOf(1).split('.')[0]}.0.0.0/8`, some],
    [`${list} in half of IPv4`, `${list}?q=0.0.0.0/1`, some],
    [`${list} in an empty range`, `${list}?q=2001:db8::/32`, none],
    [`${list} with a common text`, `${list}?q=attack`, some],
    [`${list} with the rarest text`, `${list}?q=rarest`, ({ items }) => items.length === 1],
    [`${list} with an absent text`, `${list}?q=nowhere`, none],
  ];
  const isWhole = (overview) => overview.alerts === alerts && overview.active_decisions === decisions;
  return [
    ['overview, all', 'overview?span=all', isWhole],
    ['overview, 30d', 'overview?span=30d', isWhole],
    ...['7d', '24h', '1h'].map((span) => [
      `overview, ${span}`,
      `overview?span=${span}`,
      ({ bins }) => bins.length > 0,
    ]),
    ['revision', 'revision', ({ revision }) => revision],
    ...searches('decisions'),
    ["decisions with a text that only lists' alerts have", 'decisions?q=update', none],
    ...searches('alerts'),
    ['an alert', 'alerts/1', ({ lines }) => lines.length === 6],
    ['a banned address', `addresses/${addressOf(9)}`, ({ remediation }) => remediation === 'ban'],
    ['an unknown address', 'addresses/2001:db8::1', ({ remediation }) => remediation === 'allow'],
    ['allowlists', 'allowlists', ({ lists }) => lists],
    ['health', 'health', ({ sources }) => sources.length === 1],
    ['playground', 'playground', ({ types }) => types.includes('syslog')],
    ['explain', 'explain', ({ parsed }) => parsed, { line: LINE, type: 'syslog' }],
  ];
}

/** The times of each view. Its first is the daemon's first answer to it, and the daemon caches none. */
async function measure(alerts, decisions) {
  const daemon = await Daemon.create({ 'auth.log': '' });
  try {
    daemon.write('acquis.yaml', { filename: daemon.path('auth.log'), labels: { type: 'syslog' } });
    await fill(daemon, alerts, decisions);
    await daemon.start();
    const link = new URL((await daemon.command('dashboard')).url);
    const [cookie] = (await fetch(link, { redirect: 'manual' })).headers.get('set-cookie').split(';');
    const headers = { cookie, origin: link.origin, 'content-type': 'application/json' };
    const time = async ([name, route, isRight, body]) => {
      const startedAt = performance.now();
      const request = { headers, method: body ? 'POST' : 'GET', body: JSON.stringify(body) };
      const response = await fetch(`${link.origin}/dashboard/api/${route}`, request);
      const answer = await response.json();
      if (!response.ok || !isRight(answer)) throw new Error(`${name} is wrong: ${JSON.stringify(answer)}`);
      return performance.now() - startedAt;
    };
    const views = viewsOf(alerts, decisions);
    const times = new Map(views.map(([name]) => [name, []]));
    let loadingMillis;
    for (let round = 0; round < ROUNDS; round++) {
      for (const view of views) {
        // In use, the rules load between the opening of the playground and the pasting of a line.
        if (view[0] === 'explain') loadingMillis ??= await time(view);
        times.get(view[0]).push(await time(view));
      }
    }
    return { times, loadingMillis };
  } finally {
    await daemon.remove();
  }
}

const [alerts = 100_000, decisions = 1_000_000] = process.argv.slice(2).map(Number);
if (!(Number.isInteger(alerts) && Number.isInteger(decisions) && alerts >= 100 && decisions >= alerts))
  throw new Error('give a count of at least 100 alerts, and one of at least as many decisions');
const baseline = await measure(
  ...[alerts, decisions].map((count) => Math.max(100, Math.round(count / 1000))),
);
const { times, loadingMillis } = await measure(alerts, decisions);
const median = (numbers) => Math.round(numbers.toSorted((a, b) => a - b)[numbers.length >> 1]);
const rows = [...times].map(([name, millis]) => [
  name,
  {
    first: Math.round(millis[0]),
    median: median(millis),
    slowest: Math.round(Math.max(...millis)),
    'baseline median': median(baseline.times.get(name)),
  },
]);
console.log(`Milliseconds, with ${alerts} alerts and ${decisions} decisions`);
console.table(Object.fromEntries(rows));
console.log(
  `A line sent as soon as the playground opens waits ${Math.round(loadingMillis)} ms for the rules to load.`,
);
const missed = rows.flatMap(([name, { slowest }]) => (slowest >= LIMIT_MILLIS ? name : []));
if (missed.length > 0) console.error(`Not within ${LIMIT_MILLIS} ms: ${missed.join('; ')}`);
process.exitCode = missed.length > 0 ? 1 : 0;
