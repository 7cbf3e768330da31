import { AppsecClient, AppsecTimeout } from '../../appsec/client.js';
import type { FailureLog } from '../failure-log.js';
import { ALLOW, APPSEC } from '../ranking.js';
import type { CappedRanking } from './capped-ranking.js';
import type { Settings } from './settings.js';
import type { Finding, Firewall, InspectedRequest } from './types.js';

const CLEAN_FINDING: Finding = { remediation: ALLOW, origin: 'clean_appsec', status: 403 };
const NO_BODY = Buffer.alloc(0);

/** An AppSec endpoint, and what to do where it cannot be asked or does not answer. */
export class RemoteFirewall implements Firewall {
  readonly maxBodyBytes: number;
  private readonly client: AppsecClient;

  constructor(
    url: string,
    private readonly settings: Settings,
    private readonly ranking: CappedRanking,
    private readonly failures: FailureLog,
  ) {
    this.maxBodyBytes = settings.appsec_max_body_size_kb * 1024;
    this.client = new AppsecClient({
      url,
      apiKey: settings.appsec_api_key ?? settings.api_key ?? '',
      timeoutMillis: settings.appsec_timeout,
      authority: settings.ca_cert_path,
      skipsVerification: settings.insecure_skip_verify,
    });
  }

  async inspect(request: InspectedRequest): Promise<Finding> {
    const { address, method, url, httpVersion = '1.1', rawHeaders, body = NO_BODY } = request;
    const { appsec_body_size_exceeded_action: ifTooLarge, appsec_fallback_remediation: ifLate } =
      this.settings;
    const fits = body !== 'too large' && body.length <= this.maxBodyBytes;
    if (!fits && ifTooLarge !== 'headers_only')
      return this.finding(ifTooLarge === 'block' ? 'ban' : ALLOW, 413);
    try {
      const { action, httpStatus } = await this.client.inspect({
        method,
        uri: url,
        protocol: `HTTP/${httpVersion}`,
        remoteAddress: address,
        headers: rawHeaders,
        body: fits ? Buffer.from(body.buffer, body.byteOffset, body.length) : NO_BODY,
      });
      return action === ALLOW ? CLEAN_FINDING : this.finding(action, httpStatus);
    } catch (error) {
      this.failures.add(error);
      return this.finding(error instanceof AppsecTimeout ? ifLate : ALLOW, 403);
    }
  }

  close(): void {
    this.client.close();
  }

  private finding(action: string, status: number): Finding {
    const ruling = this.ranking.capped({ remediation: this.ranking.ofAction(action), origin: APPSEC });
    return { ...ruling, status: status >= 400 && status <= 599 ? status : 403 };
  }
}
