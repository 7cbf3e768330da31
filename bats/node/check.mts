// Prints the remediation of each address, and closes nothing. Arguments: the options, and the addresses.
import { type Bouncer, type BouncerOptions, createBouncer, type Verdict } from 'weir/remediation';

const [written = '', ...addresses] = process.argv.slice(2);
const options: BouncerOptions = { lookup_timeout: '30s', ...JSON.parse(written) };
const bouncer: Bouncer = await createBouncer(options);
const verdicts: Verdict[] = await Promise.all(addresses.map((address) => bouncer.check(address)));
console.log(verdicts.map(({ remediation }) => remediation).join(' '));

// @ts-expect-error: Redis needs a URL.
export const mistaken: BouncerOptions = { cache: { type: 'redis' } };
