import { type Address, parseAddress } from '../../net/address.js';
import type { Logger } from '../../text/logger.js';
import { COOKIE_NAME } from '../captcha/cookie.js';
import type { Core, Judgement } from '../core.js';
import type { Sites } from '../hosts/sites.js';
import { ALLOW } from '../ranking.js';
import { type Message, setVariables } from '../spop/frames.js';
import type { Responder } from '../spop/session.js';
import { Inspection, type InspectionParts } from './inspection.js';
import { Request } from './request.js';
import type { Tally } from './tally.js';
import { type Treatment, Treatments } from './treatments.js';
import { Verdicts } from './verdicts.js';

const COOKIE_BYTES = Buffer.from(COOKIE_NAME);
/** For a message that is not meant for Weir. It has to set something, and must not lift a ban. */
const NO_OPINION = setVariables({ agent: 'weir' });

export interface AgentParts {
  core: Core;
  sites: Sites;
  tally: Tally;
  logger: Logger;
  /** Without it no request is inspected. */
  appsec?: InspectionParts;
}

function clientOf(message: Message): Address | undefined {
  const value = message.argument('src-ip');
  return typeof value === 'string' ? parseAddress(value) : Array.isArray(value) ? value : undefined;
}

/** `crowdsec-http` in the 0.2 set; `crowdsec-http-body` and `crowdsec-http-no-body` in 0.3. */
function describesRequest(message: Message): boolean {
  return message.name.startsWith('crowdsec-http');
}

/** Of several messages in one frame, the one that says most. */
function chiefOf(messages: Message[]): Message | undefined {
  if (messages.length <= 1) return messages[0];
  const located = messages.filter(clientOf);
  return located.findLast(describesRequest) ?? located.at(-1) ?? messages.at(-1);
}

/** Answers the messages of CrowdSec's SPOA bouncer, versions 0.2 and 0.3. */
export function haproxyResponder({ core, sites, tally, logger, appsec }: AgentParts): Responder {
  const verdicts = new Verdicts(core.knowsCountries);
  const verdictsThatAskForMore = new Verdicts(core.knowsCountries, { inspects: '1' });
  const treatments = new Treatments(sites, logger);
  const inspection = appsec && new Inspection({ ...appsec, sites, ranking: core.ranking, treatments });

  function answer(
    message: Message,
    address: Address,
    judgement: Judgement,
    frameBytes: number,
  ): Buffer | Promise<Buffer> {
    const { remediation, origin, country } = judgement;
    if (!describesRequest(message)) {
      tally.countRequest(address);
      // Whether a captcha stops the request is known only from its cookie.
      if (remediation !== ALLOW && remediation !== 'captcha') tally.countBlock(address, judgement);
      return (inspection?.wants(remediation) ? verdictsThatAskForMore : verdicts).of(remediation, country);
    }
    const earlier = message.argument('remediation');
    if (earlier === null) tally.countRequest(address);
    const inspects = inspection?.isOn;
    if (remediation === ALLOW && !inspects && !message.mentions(COOKIE_BYTES))
      return verdicts.of(ALLOW, country);

    const conclude = ({ remediation, actions, origin: ownOrigin }: Treatment): Buffer => {
      const isUncounted = ownOrigin || earlier === null || earlier === ALLOW || earlier === 'captcha';
      if (remediation !== ALLOW && isUncounted)
        tally.countBlock(address, { remediation, origin: ownOrigin ?? origin });
      const verdict = verdicts.of(remediation, country);
      return actions ? Buffer.concat([verdict, actions]) : verdict;
    };
    const request = new Request(message, address, frameBytes);
    const treatment = inspects ? inspection.treat(request, remediation) : treatments.of(request, remediation);
    return treatment instanceof Promise ? treatment.then(conclude) : conclude(treatment);
  }

  function answerWithoutAddress(message: Message | undefined): Buffer {
    const earlier = message?.argument('remediation');
    if (typeof earlier === 'string') return setVariables({ remediation: earlier });
    return message?.name.startsWith('crowdsec-') ? verdicts.of(ALLOW, '') : NO_OPINION;
  }

  return function respond(messages, frameBytes) {
    const message = chiefOf(messages);
    const address = message && clientOf(message);
    if (!message || !address) return answerWithoutAddress(message);
    const judgement = core.judge(address);
    return judgement instanceof Promise
      ? judgement.then((late) => answer(message, address, late, frameBytes))
      : answer(message, address, judgement, frameBytes);
  };
}
