const LINE_END = /\r?\n/g;
const KEEPS_LINES = /<(script|pre|textarea)\b([^>]*)>(.*?)(?=<\/\1)/gis;
const DATA_TYPE = /\btype\s*=\s*["']?(?![^"'\s]*(?:javascript|module))\w/i;

/** The same page without line ends, which HAProxy writes as `%0A` when it puts a variable into a body. */
export function onOneLine(html: string): string {
  const spelledOut = html.replace(KEEPS_LINES, (whole, tag: string, attributes: string, content: string) => {
    if (DATA_TYPE.test(attributes)) return whole;
    // JavaScript takes U+2028 for a line end, so comments and statements end where they did.
    return `<${tag}${attributes}>${content.replace(LINE_END, tag.toLowerCase() === 'script' ? '\u2028' : '&#10;')}`;
  });
  return spelledOut.replace(/\r?\n\s*/g, ' ');
}
