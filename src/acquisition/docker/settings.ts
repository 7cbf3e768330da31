import type { z } from 'zod';
import { filledText, flag, ignored, list, parsed, text } from '../../yaml/schema.js';
import { parseMoment } from './timestamps.js';

const moment = parsed('a time such as 2024-01-02T03:04:05Z, or a duration such as 1h', parseMoment);

export const keys = {
  container_id: list(filledText),
  container_name: list(filledText),
  container_id_regexp: list(filledText),
  container_name_regexp: list(filledText),
  use_container_labels: flag.default(false),
  service_id: list(filledText),
  service_name: list(filledText),
  service_id_regexp: list(filledText),
  service_name_regexp: list(filledText),
  use_service_labels: flag.default(false),
  docker_host: text.optional(),
  follow_stdout: flag.default(true),
  follow_stderr: flag.default(true),
  since: moment.optional(),
  until: moment.optional(),
  check_interval: ignored,
};

export type DockerSettings = z.output<z.ZodObject<typeof keys>>;
