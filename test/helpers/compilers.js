// Puts a folder of ES modules through each compiler, as projects configure them.

import fs from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { openStore } from '../../dist/analyzer/replay/open.js';
import { ROOT } from './cli.js';
import { recordIn } from './recorder.js';
import { installedTools, projectWithTools } from './tools.js';

const tool = (name) => createRequire(join(installedTools('compilers'), 'any.js'))(name);

/** Each file of `src` becomes a file of `out`. `transform` gives `{ code, map }`. */
function eachFile(transform, type = 'commonjs') {
  return async (src, out) => {
    fs.writeFileSync(join(out, 'package.json'), JSON.stringify({ type }));
    for (const name of fs.readdirSync(src).filter((name) => name.endsWith('.js'))) {
      const text = fs.readFileSync(join(src, name), 'utf8');
      const { code, map } = await transform(text, join(src, name));
      const json = typeof map === 'string' ? JSON.parse(map) : map;
      const whole = { ...json, sources: [`../src/${name}`], sourcesContent: [text] };
      const bare = code.replace(/\/\/# sourceMappingURL=.*\s*$/, '');
      fs.writeFileSync(join(out, name), `${bare}\n//# sourceMappingURL=${name}.map\n`);
      fs.writeFileSync(join(out, `${name}.map`), JSON.stringify(whole));
    }
    return [join(out, 'main.js')];
  };
}

const tsc = (target) => (text, path) => {
  const { outputText, sourceMapText } = tool('typescript').transpileModule(text, {
    fileName: basename(path).replace(/js$/, 'ts'),
    compilerOptions: {
      target,
      module: 'commonjs',
      esModuleInterop: true,
      downlevelIteration: true,
      sourceMap: true,
    },
  });
  return { code: outputText, map: sourceMapText };
};

const babel = (targets) => (text, filename) =>
  tool('@babel/core').transformSync(text, {
    filename,
    configFile: false,
    sourceMaps: true,
    presets: [[tool('@babel/preset-env'), { targets, modules: 'commonjs' }]],
  });

const swc = (target, minify) => (text, filename) =>
  tool('@swc/core').transformSync(text, {
    filename,
    swcrc: false,
    sourceMaps: true,
    minify,
    module: { type: 'commonjs' },
    jsc: { target, minify: minify && { compress: true, mangle: true } },
  });

const thenTerser = (transform) => async (text, path) => {
  const { code, map } = transform(text, path);
  return tool('terser').minify(code, { toplevel: true, sourceMap: { content: map } });
};

const esbuild = (options) => async (src, out) => {
  const outfile = join(out, 'main.cjs');
  const common = { bundle: true, platform: 'node', sourcemap: true, logLevel: 'error' };
  tool('esbuild').buildSync({
    entryPoints: [join(src, 'main.js')],
    outfile,
    ...common,
    ...options,
  });
  return [outfile];
};

const vite = () =>
  import(pathToFileURL(join(installedTools('compilers'), 'vite/dist/node/index.js')));

/** What Vite's module runner, and so Vitest, gives to each module. */
const VITE_RUNTIME = `
export function runtime(url) {
  const exports = Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } });
  const load = async (name) => {
    const loaded = await import(name.startsWith('.') ? new URL(name, url) : name);
    return loaded.__vite_ssr_exports__ ?? loaded;
  };
  const define = (name, get) =>
    Object.defineProperty(exports, name, { enumerable: true, configurable: true, get });
  return [exports, load, define];
}`;
const VITE_HEAD =
  'import { runtime as __vite_runtime__ } from "./node_modules/runtime.mjs"; export const ' +
  '[__vite_ssr_exports__, __vite_ssr_import__, __vite_ssr_exportName__] = __vite_runtime__(import.meta.url);\n';

async function viteRunner(src, out) {
  const { moduleRunnerTransform } = await vite();
  fs.mkdirSync(join(out, 'node_modules'));
  fs.writeFileSync(join(out, 'node_modules/runtime.mjs'), VITE_RUNTIME);
  const transform = async (text, path) => {
    const { code, map } = await moduleRunnerTransform(text, null, path, text);
    return { code: VITE_HEAD + code, map: { ...map, mappings: `;${map.mappings}` } };
  };
  return eachFile(transform, 'module')(src, out);
}

const viteBuild = (minify) => async (src, outDir) => {
  const build = { ssr: join(src, 'main.js'), outDir, sourcemap: true, minify };
  await (await vite()).build({
    root: join(src, '..'),
    configFile: false,
    logLevel: 'error',
    build,
  });
  return [join(outDir, 'main.js')];
};

const webpack = (mode) => (src, path) =>
  new Promise((resolve, reject) => {
    const devtoolModuleFilenameTemplate = '[absolute-resource-path]';
    const output = { path, filename: 'main.cjs', devtoolModuleFilenameTemplate };
    const entry = join(src, 'main.js');
    const options = { mode, entry, output, context: src, target: 'node', devtool: 'source-map' };
    tool('webpack')(options, (error, stats) => {
      if (error || stats.hasErrors()) reject(error ?? new Error(stats.toString()));
      else resolve([join(path, 'main.cjs')]);
    });
  });

/** tsx compiles as it loads, and to CommonJS where the package has no `type`. */
async function tsx(src) {
  fs.writeFileSync(join(src, 'package.json'), '{}');
  return [
    '--require',
    join(installedTools('compilers'), 'tsx/dist/cjs/index.cjs'),
    join(src, 'main.js'),
  ];
}

/** Each compiles `src/main.js` and what it imports, and gives the arguments for Node. */
export const COMPILERS = {
  none: async (src) => [join(src, 'main.js')],
  tsc: eachFile(tsc('es2022')),
  'tsc-es2015': eachFile(tsc('es2015')),
  'tsc-es5': eachFile(tsc('es5')),
  'tsc-terser': eachFile(thenTerser(tsc('es2022'))),
  tsx,
  esbuild: esbuild({}),
  'esbuild-es2016': esbuild({ target: 'es2016' }),
  'esbuild-minified': esbuild({ minify: true }),
  babel: eachFile(babel({ node: '20' })),
  'babel-es5': eachFile(babel({ ie: '11' })),
  'babel-terser': eachFile(thenTerser(babel({ node: '20' }))),
  swc: eachFile(swc('es2022')),
  'swc-es5': eachFile(swc('es5')),
  'swc-minified': eachFile(swc('es2022', true)),
  'vite-runner': viteRunner,
  vite: viteBuild(false),
  'vite-minified': viteBuild('esbuild'),
  webpack: webpack('development'),
  'webpack-minified': webpack('production'),
};

/** Compiles `files` (name to text, `main.js` among them). Gives the `cwd` and `args` to run them. */
export async function compile(compiler, files) {
  const inSrc = Object.entries(files).map(([name, text]) => [`src/${name}`, text]);
  const cwd = projectWithTools('compilers', {
    ...Object.fromEntries(inSrc),
    'package.json': '{ "type": "module" }',
  });
  fs.mkdirSync(join(cwd, 'out'));
  return { cwd, args: await COMPILERS[compiler](join(cwd, 'src'), join(cwd, 'out')) };
}

/** Compiles and records them, and opens the trace as `store`. */
export async function recordCompiled(compiler, files, env) {
  const { cwd, args } = await compile(compiler, files);
  const run = recordIn(cwd, args, { env });
  return { ...run, store: openStore(run.trace, { cache: false }) };
}

/** The files of a folder in test/fixtures/compiled, and a `main.js` that calls each one's `run`. */
export function programs(set, isWanted = () => true) {
  const folder = join(ROOT, 'test/fixtures/compiled', set);
  const names = fs.readdirSync(folder);
  const files = Object.fromEntries(
    names.map((name) => [name, fs.readFileSync(join(folder, name), 'utf8')]),
  );
  const run = names.filter((name) => /function run\(/.test(files[name]) && isWanted(name));
  files['main.js'] =
    `${run.map((name, i) => `import { run as run${i} } from './${name}';`).join('\n')}

async function main(runs) {
  for (const run of runs) {
    // A minifier cannot know this number, and so cannot work out the answers itself.
    console.log(JSON.stringify(await run(process.argv.length + 1)));
  }
}
main([${run.map((_, i) => `run${i}`).join(', ')}]);
`;
  return files;
}
