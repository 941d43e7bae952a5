// Which kind of decorators a file was written for, where no tsconfig.json says.

import { readFileSync } from 'node:fs';

const DECORATOR = /^(?!\s*[*/])(?:.*[\s({;=])?@([\w$]+|\()/gm;
/** Only a legacy decorator can stand on a parameter. */
const ON_PARAMETER = /^(?!\s*[*/]).*\(\s*@\w/m;
/** It is given a key and a descriptor, where a standard one is given a context. */
const LEGACY =
  /\b(?:Class|Method|Property|Parameter)Decorator\b|,\s*(?:\w+\??\s*:\s*\w*PropertyDescriptor|_?desc(?:riptor)?\b)|\(\s*_?target\b[^,()]*,\s*\w+\??\s*:\s*(?:string|symbol|PropertyKey)\b/;
const STANDARD = /DecoratorContext|,\s*_?(?:context|ctx)\b/;

export const hasDecorators = (text: string): boolean => text.search(DECORATOR) >= 0;

/** From where `name` is declared to the next line that is not indented. */
function definitionOf(name: string, text: string): string {
  const escaped = name.replace(/[$(]/g, '\\$&');
  const definition = `\\b(?:function|const|let|var)\\s+${escaped}\\b.*(?:\\r?\\n(?:[ \\t)].*)?)*`;
  return new RegExp(definition).exec(text)?.[0] ?? '';
}

/** Goes by how they are defined, in the text itself or in one of the files that it `imports`. */
export function usesLegacyDecorators(text: string, imports: string[]): boolean {
  if (ON_PARAMETER.test(text)) return true;
  const texts = [text, ...imports.map((path) => readFileSync(path, 'utf8'))];
  const names = new Set([...text.matchAll(DECORATOR)].map(([, name]) => name));
  const definitions = [...names].flatMap((name) => texts.map((one) => definitionOf(name, one)));
  return (
    definitions.some((one) => LEGACY.test(one)) && !definitions.some((one) => STANDARD.test(one))
  );
}
