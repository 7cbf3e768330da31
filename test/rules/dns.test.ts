import { expect, test } from 'vitest';
import { nameServer } from '../../src/rules/dns.js';
import { startDnsServer } from '../support/dns-server.js';
import { parserRig, type RuleRig, secondsIn } from '../support/rule-rig.js';

const RECORDS = {
  'PTR 1.2.0.192.in-addr.arpa': 'crawl.search.example',
  'A crawl.search.example': '192.0.2.1',
  'PTR 2.2.0.192.in-addr.arpa': 'crawl.search.example',
  'PTR 9.2.0.192.in-addr.arpa': null,
};
const BOTS = [
  { name: 'crawler', user_agent: 'searchbot', rdns: ['\\.search\\.example$'] },
  { name: 'monitor', paths: ['^/health'], ranges: ['198.51.100.0/24'] },
];

async function dnsRig(timeoutMillis = 30_000): Promise<{ rig: RuleRig; questions: string[] }> {
  const { address, questions } = await startDnsServer(RECORDS);
  const rig = parserRig(
    'statics: [{method: reverse_dns, expression: evt.Line.Raw}]\ndata: [{dest_file: bots.json, type: bots}]',
    { 'bots.json': BOTS.map((bot) => JSON.stringify(bot)).join('\n') },
    { nameServer: nameServer([address], timeoutMillis) },
  );
  return { rig, questions };
}

test('lines share one query, and the name keeps its final dot', async () => {
  const { rig, questions } = await dnsRig();
  const events = await Promise.all([rig.parse('192.0.2.1'), rig.parse('192.0.2.1')]);
  expect(events.map(({ enriched }) => enriched.reverse_dns)).toEqual(Array(2).fill('crawl.search.example.'));
  expect(questions).toEqual(['PTR 1.2.0.192.in-addr.arpa']);
});

test.for([
  ['a name', '192.0.2.1', 3600],
  ['a miss', '192.0.2.3', 300],
] as const)('%s is cached, and needs no waiting until it expires', async ([, address, seconds]) => {
  const { rig } = await dnsRig();
  await rig.parse(address);
  rig.now = secondsIn(seconds - 1);
  expect(rig.detector.examine(rig.line(address))).not.toBeInstanceOf(Promise);
  rig.now = secondsIn(seconds);
  const renewed = rig.detector.examine(rig.line(address));
  expect(renewed).toBeInstanceOf(Promise);
  await renewed;
});

test('a server that never answers leaves the name unknown', async () => {
  const { rig } = await dnsRig(50);
  const event = await rig.parse('192.0.2.9');
  expect([event.enriched.reverse_dns, event.passedAllStages]).toEqual([undefined, true]);
});

test('text that is no address is never sent to the server', async () => {
  const { rig, questions } = await dnsRig();
  await rig.parse('secret.example');
  expect(questions).toEqual([]);
});

test.for([
  ["LookupHost('crawl.search.example')", ['192.0.2.1']],
  ["LookupHost('absent.example')", []],
  ["MatchKnownBot('192.0.2.1:4000', 'SearchBot/2', '/', 'bots.json')", true],
  ["MatchKnownBot('192.0.2.1', 'curl', '/', 'bots.json')", false],
  // Its reverse name is right, but does not point back.
  ["MatchKnownBot('192.0.2.2', 'SearchBot/2', '/', 'bots.json')", false],
  ["MatchKnownBot('198.51.100.7', '', '/health', 'absent.json', 'bots.json')", true],
  ["MatchKnownBot('198.51.100.7', '', '/admin', 'bots.json')", false],
] as const)('%s gives %j', async ([source, expected]) => {
  expect(await (await dnsRig()).rig.evaluate(source)).toEqual(expected);
});
