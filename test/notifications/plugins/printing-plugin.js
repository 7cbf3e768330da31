// Like a newer Go plugin, it prints into StreamStdio, and answers a message only once that has been read.
import { createServer } from 'node:http2';

const HEADERS = { ':status': 200, 'content-type': 'application/grpc' };
const [STDOUT, STDERR] = [1, 2];

/** For texts of up to 127 bytes. */
function printed(channel, text) {
  return Buffer.from([0, 0, 0, 0, text.length + 4, 0x08, channel, 0x12, text.length, ...Buffer.from(text)]);
}

let stdio;
const server = createServer().on('stream', async (stream, { ':path': path }) => {
  stream.resume().on('error', () => undefined);
  if (path.endsWith('/Shutdown')) process.exit();
  if (path.endsWith('/StreamStdio')) {
    stdio = stream;
    return stream.respond(HEADERS);
  }
  if (path.endsWith('/Notify')) {
    const flood = Array(10_000).fill(printed(STDOUT, `${'x'.repeat(99)}\n`));
    const bytes = Buffer.concat([...flood, printed(STDERR, 'in two '), printed(STDERR, 'parts\n')]);
    await new Promise((resolve) => stdio.write(bytes, resolve));
  }
  stream.respond(HEADERS, { waitForTrailers: true });
  stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 0 })).end(Buffer.alloc(5));
});
server.listen(0, '127.0.0.1', () => console.log(`1|1|tcp|127.0.0.1:${server.address().port}|grpc`));
