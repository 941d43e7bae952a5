/** A bundler's plugin. An `import` of one of Node's modules would run all of its lazy getters. */
export const cheapBuiltins = {
  name: 'cheap-builtins',
  transform: (code) =>
    code.replace(
      /^import (\{[^}]*\}) from ('node:[\w/]+');$/gm,
      (_, names, id) =>
        `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${id});`,
    ),
};
