// node bench/support/allow-agent.js PORT
// The least that an SPOE agent can do: it reads no message, and answers "allow" to each.
import { createServer } from 'node:net';
import { answerHello, setVariables } from '../../dist/remediation/spop/frames.js';

const offer = { 'supported-versions': '2.0', 'max-frame-size': 65_532, capabilities: 'pipelining' };
const HELLO = answerHello(new Map(Object.entries(offer))).reply;
const ALLOW = setVariables({ remediation: 'allow' });
const output = Buffer.alloc(1 << 20);

function afterVarint(bytes, start) {
  let at = start;
  if (bytes[at++] >= 240) while (bytes[at++] >= 128);
  return at;
}

createServer({ noDelay: true }, (socket) => {
  let unread;
  socket.on('error', () => undefined);
  socket.on('data', (chunk) => {
    const bytes = unread ? Buffer.concat([unread, chunk]) : chunk;
    let [at, size] = [0, 0];
    for (
      ;
      at + 4 <= bytes.length && at + 4 + bytes.readUInt32BE(at) <= bytes.length;
      at += 4 + bytes.readUInt32BE(at)
    ) {
      if (bytes[at + 4] === 1) size += HELLO.copy(output, size);
      if (bytes[at + 4] !== 3) continue;
      const headBytes = afterVarint(bytes, afterVarint(bytes, at + 9)) - at;
      for (let i = 0; i < headBytes; i++) output[size + i] = bytes[at + i];
      output.writeUInt32BE(headBytes - 4 + ALLOW.length, size);
      output[size + 4] = 103;
      output.set(ALLOW, size + headBytes);
      size += headBytes + ALLOW.length;
    }
    unread = at < bytes.length ? bytes.subarray(at) : undefined;
    if (size > 0) socket.write(Buffer.from(output.subarray(0, size)));
  });
}).listen(Number(process.argv[2]), '127.0.0.1');
