/** These run or load something just by being there. */
export const ACTIVE_ELEMENTS = new Set(['script', 'iframe', 'frameset', 'style']);

/** These need an attribute to do harm, and appear bare in `List<Object>` or "paste <link> here". */
export const LOADING_ELEMENTS = new Set([
  'object',
  'embed',
  'applet',
  'frame',
  'link',
  'meta',
  'base',
  'form',
]);
