/**
 * A glob in which brackets and parentheses stand for themselves, as in `app/(shop)/[id]`. Groups
 * such as `@(a|b)` keep their meaning.
 */
export function withPlainBrackets(glob: string): string {
  return glob.replace(/[!@?*+]\([^()]*\)|[()[\]]/g, (part) =>
    part.length > 1 ? part : `\\${part}`,
  );
}
