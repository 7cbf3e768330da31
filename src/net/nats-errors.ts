import { JetStreamApiCodes, JetStreamApiError } from '@nats-io/jetstream';

/** For `catch`: undefined if the stream or consumer does not exist. */
export function unlessAbsent(error: unknown): undefined {
  const absences: number[] = [JetStreamApiCodes.StreamNotFound, JetStreamApiCodes.ConsumerNotFound];
  if (error instanceof JetStreamApiError && absences.includes(error.code)) return undefined;
  throw error;
}

/** Whether a conditional write was refused because somebody else wrote first. */
export function isOvertaken(error: unknown): boolean {
  return error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamWrongLastSequence;
}
