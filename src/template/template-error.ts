/** A fault at a line of a template, found when it loads or when it runs. */
export class TemplateError extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}
