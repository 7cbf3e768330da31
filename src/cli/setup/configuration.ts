import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Config, configOf, loadConfig } from '../../config/config.js';
import { DEFAULT_SPOE_ADDRESS } from '../../config/remediation-schema.js';
import { shippedPath } from '../../config/shipped.js';
import { type ConfigChoices, configText, freeEndpoint } from '../../setup/config-text.js';
import { type GeneratedFile, generate, isEdited } from '../../setup/generated-file.js';
import type { Location } from '../../setup/location.js';
import { MIB, readTextFile } from '../../text/text-file.js';
import { onlyDocument, parseYaml, readYamlFile } from '../../yaml/documents.js';
import { withOverlay } from '../../yaml/overlay.js';

const USUAL_API_PORT = 8080;
const USUAL_METRICS_PORT = 6060;

/** config.yaml as it is to be. One that the user wrote or edited has no `choices`, and stays as it is. */
export class ConfigDraft {
  private constructor(
    private readonly file: string,
    readonly choices: ConfigChoices | undefined,
  ) {}

  /** What an earlier run chose stands: by now its daemon has those ports. */
  static async of({ configFile: file, dataFolder }: Location, hasHaproxy: boolean): Promise<ConfigDraft> {
    if (isEdited(file)) return new ConfigDraft(file, undefined);
    const earlier = existsSync(file) ? configOf(onlyDocument(readYamlFile(file), file), file) : undefined;
    return new ConfigDraft(file, {
      dataFolder: earlier ? earlier.config_paths.data_dir : dataFolder,
      api: earlier?.api.server.listen_uri ?? (await freeEndpoint(USUAL_API_PORT)),
      metricsPort: earlier?.prometheus.listen_port ?? (await freeEndpoint(USUAL_METRICS_PORT)).port,
      usesNftables: Boolean(earlier?.scripts.length),
      haproxyAgent:
        earlier?.remediation?.listen_tcp ??
        (hasHaproxy ? await freeEndpoint(DEFAULT_SPOE_ADDRESS.port) : undefined),
    });
  }

  /** With config.yaml.local merged over it. */
  get config(): Config {
    const { file, choices } = this;
    if (!choices) return loadConfig(file);
    return configOf(
      withOverlay(onlyDocument(parseYaml(configText(choices), file), file), file, process.env),
      file,
    );
  }

  get spoeFile(): string {
    return join(this.config.paths.configFolder, 'weir-spoe.cfg');
  }

  files(hasHaproxy: boolean): GeneratedFile[] {
    const spoe = (): string => readTextFile(shippedPath('config/haproxy/weir-spoe.cfg'), MIB);
    return [
      ...(this.choices ? [generate(this.file, configText(this.choices))] : []),
      ...(hasHaproxy ? [generate(this.spoeFile, spoe())] : []),
    ];
  }
}
