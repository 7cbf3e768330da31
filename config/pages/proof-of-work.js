// The browser's side of src/remediation/captcha/proof-of-work.ts. It has its own SHA-256, since crypto.subtle
// is absent on plain http, and slow for many small hashes.
(() => {
  const SLICE_MILLIS = 40;
  const TRIES_A_MINUTE = 4;

  const primes = [];
  for (let n = 2; primes.length < 64; n++) if (primes.every((prime) => n % prime)) primes.push(n);
  const fraction = (root) => (root % 1) * 2 ** 32;
  const initial = Int32Array.from(primes.slice(0, 8), (prime) => fraction(Math.sqrt(prime)));
  const constants = Int32Array.from(primes, (prime) => fraction(Math.cbrt(prime)));
  const turn = (word, bits) => (word >>> bits) | (word << (32 - bits));

  // The first word of the hash of the one block in words[0..15].
  function hash(words) {
    let a = initial[0],
      b = initial[1],
      c = initial[2],
      d = initial[3];
    let e = initial[4],
      f = initial[5],
      g = initial[6],
      h = initial[7];
    for (let i = 0; i < 64; i++) {
      if (i >= 16) {
        const x = words[i - 15],
          y = words[i - 2];
        const mixed = (turn(x, 7) ^ turn(x, 18) ^ (x >>> 3)) + (turn(y, 17) ^ turn(y, 19) ^ (y >>> 10));
        words[i] = words[i - 16] + words[i - 7] + mixed;
      }
      const one =
        h + (turn(e, 6) ^ turn(e, 11) ^ turn(e, 25)) + ((e & f) ^ (~e & g)) + constants[i] + words[i];
      const two = (turn(a, 2) ^ turn(a, 13) ^ turn(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      h = g;
      g = f;
      f = e;
      e = (d + one) | 0;
      d = c;
      c = b;
      b = a;
      a = (one + two) | 0;
    }
    return (a + initial[0]) | 0;
  }

  // A browser that drops the cookie, or whose address keeps changing, would otherwise go round for ever.
  function goesInCircles() {
    try {
      const tries = JSON.parse(sessionStorage.weirTries || '[]').filter((at) => at > Date.now() - 60000);
      sessionStorage.weirTries = JSON.stringify([...tries, Date.now()]);
      return tries.length >= TRIES_A_MINUTE || !navigator.cookieEnabled;
    } catch (_) {
      return true;
    }
  }

  function start() {
    const widget = document.querySelector('.weir-pow');
    const add = (tag, properties) =>
      widget.appendChild(Object.assign(document.createElement(tag), properties));
    const [difficulty, seed, challenge] = widget.dataset.sitekey.split(':');
    const progress = add('progress', { value: 0, ariaLabel: 'Progress of the check' });
    const status = add('p', { role: 'status', textContent: 'Your browser is doing a short calculation.' });

    function finish(counter) {
      progress.value = 1;
      const { form } = add('input', {
        type: 'hidden',
        name: 'weir-pow-response',
        value: `${challenge}:${counter}`,
      });
      if (!goesInCircles()) return form.submit();
      status.textContent = 'The check needs cookies, and a network address that stays the same.';
      add('button', { textContent: 'Try again' });
    }

    const words = new Int32Array(64);
    words.set(seed.match(/.{8}/g).map((word) => Number.parseInt(word, 16)));
    words[9] = 1 << 31;
    words[15] = 36 * 8;
    let counter = 0;
    // Unlike timers, messages are not slowed down in a tab that is out of sight.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      const [wanted, until] = [Number(difficulty), Date.now() + SLICE_MILLIS];
      for (; counter % 1024 || Date.now() < until; counter++) {
        words[8] = counter;
        if (Math.clz32(hash(words)) >= wanted) return finish(counter);
      }
      progress.value = 1 - Math.exp(-counter / 2 ** wanted);
      port2.postMessage(0);
    };
    port2.postMessage(0);
  }

  if (document.readyState === 'loading') document.addEventListener('DOMContentLoaded', start);
  else start();
})();
