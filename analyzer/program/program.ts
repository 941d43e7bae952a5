import { resolve } from 'node:path';
import { FIRST_SITE, LAST_ID } from '../../recorder/format/events.js';
import { UserError } from '../base/user-error.js';
import type { LoadedUnit } from '../file/trace-file.js';
import { CodeTable } from './code-table.js';
import { EmbeddedFile, shownPath } from './source-file.js';
import type { Loop, Program, Scope, Site, SourceFile, TracedFunction, Variable } from './types.js';
import { bindsThis, Unit } from './unit.js';

const slashed = (path: string) => path.replaceAll('\\', '/');

export class TracedProgram implements Program {
  readonly files: SourceFile[] = [];
  readonly functions: TracedFunction[] = [];
  readonly mapProblems: { path: string; reason: string }[] = [];
  /** By the code of its site, the author's name for a function or class that runs under another. */
  readonly renamed = new Map<number, string>();
  readonly siteLimit: number;
  readonly codes: CodeTable;
  readonly #units: Unit[] = [];
  readonly #filesByPath = new Map<string, EmbeddedFile[]>();
  readonly #resolved = new Map<Scope, Map<string, Variable | undefined>>();
  readonly #properties: (string | undefined)[];
  readonly #propertySites: Int32Array;
  readonly #sitesByProperty = new Map<string, number>();
  #variableNames: Set<string> | undefined;

  constructor(units: LoadedUnit[], cwd: string) {
    let siteLimit = FIRST_SITE;
    // A unit whose codes overlap an earlier one's is left out.
    for (const { base, path, table } of units.toSorted((a, b) => a.base - b.base)) {
      if (base < siteLimit) continue;
      const files = table.sources.map(({ path, text }) => this.#file(path, cwd, text));
      const moduleId = LAST_ID + 1 + this.#units.length;
      const unit = new Unit(base, table, moduleId, files, this.functions.length);
      this.#units.push(unit);
      for (const [site, name] of table.renamed) this.renamed.set(base + site, name);
      for (const reason of table.mapProblems) {
        this.mapProblems.push({ path: shownPath(path, cwd), reason });
      }
      siteLimit = base + unit.siteCount;
      for (const file of new Set(files)) file.units.push(unit);
      for (const fn of unit.functions) this.functions.push(fn);
    }
    this.siteLimit = siteLimit;
    this.#properties = new Array(siteLimit);
    this.#propertySites = new Int32Array(siteLimit);
    this.codes = new CodeTable(this.#units, siteLimit);
  }

  #file(path: string, cwd: string, text: string): EmbeddedFile {
    const versions = this.#filesByPath.get(path) ?? [];
    const known = versions.find((file) => file.text === text);
    if (known) return known;
    const file = new EmbeddedFile(path, cwd, text);
    this.#filesByPath.set(path, [...versions, file]);
    this.files.push(file);
    return file;
  }

  get loops(): Loop[] {
    return this.#units.flatMap(({ loops }) => loops);
  }

  get variableNames(): ReadonlySet<string> {
    this.#variableNames ??= new Set(this.#units.flatMap(({ variableNames }) => variableNames));
    return this.#variableNames;
  }

  get moduleIds(): number[] {
    return this.#units.map(({ moduleId }) => moduleId);
  }

  variablesNamed(name: string): Variable[] {
    return this.#units.flatMap((unit) => unit.variablesNamed(name));
  }

  writersOf(variables: readonly Variable[]): Site[] {
    const units = new Set(variables.map(({ scope }) => this.unitOf(scope.fn.site.code)));
    return [...units].flatMap((unit) => unit.writersOf(variables));
  }

  unitOf(code: number): Unit {
    return this.#units[this.codes.units[code]];
  }

  site(code: number): Site {
    const unit = this.unitOf(code);
    return unit.site(code - unit.base);
  }

  /** What the write at this site assigns. Each is asked for millions of times. */
  propertyAt(code: number): string {
    this.#properties[code] ??= this.site(code).property ?? '';
    return this.#properties[code];
  }

  /** One code for all the sites that assign the same property as this one. */
  propertySite(code: number): number {
    if (this.#propertySites[code] === 0) {
      const name = this.propertyAt(code);
      this.#propertySites[code] = this.#sitesByProperty.get(name) ?? code;
      this.#sitesByProperty.set(name, this.#propertySites[code]);
    }
    return this.#propertySites[code];
  }

  resolve(site: Site, name: string): Variable | undefined {
    let names = this.#resolved.get(site.scope);
    if (!names) {
      names = new Map();
      this.#resolved.set(site.scope, names);
    }
    let variable = names.get(name);
    if (variable || names.has(name)) return variable;
    for (let scope: Scope | undefined = site.scope; scope && !variable; scope = scope.parent) {
      variable = scope.variables.find((candidate) => candidate.name === name);
      if (name === 'this' && bindsThis(scope)) break;
    }
    names.set(name, variable);
    return variable;
  }

  filesNamed(tail: string): SourceFile[] {
    const wanted = slashed(tail).replace(/^\.\//, '');
    const tests: ((file: SourceFile) => boolean)[] = [
      (file) => slashed(file.path) === wanted || slashed(file.absolutePath) === wanted,
      (file) => slashed(file.absolutePath).endsWith(`/${wanted}`),
      (file) => file.absolutePath === resolve(tail),
    ];
    for (const test of tests) {
      const files = this.files.filter(test);
      const paths = [...new Set(files.map((file) => file.path))];
      if (paths.length === 1) return files;
      if (paths.length > 1) throw new UserError('ambiguous-file', { name: tail, known: paths });
    }
    throw new UserError('no-such-file', { name: tail, known: this.files.map(({ path }) => path) });
  }

  functionsNamed(name: string): TracedFunction[] {
    const found = this.functions.filter((fn) => fn.name === name || fn.name.endsWith(`.${name}`));
    if (found.length > 0) return found;
    throw new UserError('no-such-function', { name, known: this.functions.map((fn) => fn.name) });
  }
}
