import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

const HEADER_BYTES = 12;
const TYPE_NAMES: Record<number, string> = { 1: 'A', 12: 'PTR', 28: 'AAAA' };
const ANSWER_FLAGS = 0x8180;
const NO_SUCH_NAME = 3;

export interface DnsServer {
  /** As `host:port`. */
  address: string;
  /** Each as `TYPE name`. */
  questions: string[];
}

/** Serves A and PTR records, keyed as `TYPE name`, on loopback. A record of null is never answered. */
export async function startDnsServer(records: Record<string, string | null>): Promise<DnsServer> {
  const socket = createSocket('udp4');
  const questions: string[] = [];
  socket.on('message', (query, client) => {
    const labels: string[] = [];
    let at = HEADER_BYTES;
    for (let length = query.readUInt8(at); length > 0; length = query.readUInt8(at)) {
      labels.push(query.toString('latin1', at + 1, at + 1 + length));
      at += length + 1;
    }
    const type = query.readUInt16BE(at + 1);
    const question = `${TYPE_NAMES[type]} ${labels.join('.').toLowerCase()}`;
    questions.push(question);
    const record = records[question];
    if (record === null) return;
    const head = Buffer.from(query.subarray(0, at + 5));
    head.writeUInt16BE(ANSWER_FLAGS | (record ? 0 : NO_SUCH_NAME), 2);
    head.writeUInt16BE(record ? 1 : 0, 6);
    head.writeUInt32BE(0, 8);
    socket.send(record ? [head, answer(type, record)] : head, client.port, client.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return { address: `127.0.0.1:${socket.address().port}`, questions };
}

function answer(type: number, record: string): Buffer {
  const parts = record.split('.');
  const data =
    TYPE_NAMES[type] === 'A'
      ? parts.map(Number)
      : [...parts.flatMap((label) => [label.length, ...Buffer.from(label)]), 0];
  const [sameName, internet, ttl] = [
    [0xc0, HEADER_BYTES],
    [0, 1],
    [0, 0, 0, 60],
  ];
  return Buffer.from([...sameName, 0, type, ...internet, ...ttl, 0, data.length, ...data]);
}
