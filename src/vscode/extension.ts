// The VS Code extension. It starts the project's own `rtrace dap`, and adds what the protocol has
// no button for. VS Code does not load it in an untrusted workspace: see manifest.json.

import { existsSync, readFileSync } from 'node:fs';
import { basename, delimiter, dirname, isAbsolute, join } from 'node:path';
import * as vscode from 'vscode';

const TYPE = 'rtrace';
const NOT_INSTALLED =
  'This project has no rtrace. Install its package there with `npm install --save-dev`, and try again.';

const setting = (name: string) => vscode.workspace.getConfiguration(TYPE).get<string>(name) ?? '';

/** The command's script in the nearest `node_modules` that has it. */
function findRtrace(folder: string): string | undefined {
  const home = join(folder, 'node_modules', 'rtrace');
  const manifest = join(home, 'package.json');
  if (existsSync(manifest))
    return join(home, JSON.parse(readFileSync(manifest, 'utf8')).bin.rtrace);
  return dirname(folder) === folder ? undefined : findRtrace(dirname(folder));
}

/** Given the bare word `node`, VS Code would run its own Electron in its place. */
function findNode(): string {
  const name = process.platform === 'win32' ? 'node.exe' : 'node';
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
  const node = setting('node') || onPath.find((path) => isAbsolute(path) && existsSync(path));
  if (node) return node;
  throw new Error(
    'Node.js is not on the PATH. Install it, or give its path in the setting rtrace.node.',
  );
}

function adapterFor({ configuration, workspaceFolder }: vscode.DebugSession) {
  const { cwd, program } = configuration;
  // Never beside a trace outside the workspace: trust covers only the workspace's folders.
  const own = [program && dirname(program), cwd].filter(
    (path) => path && vscode.workspace.getWorkspaceFolder(vscode.Uri.file(path)),
  );
  const roots = [workspaceFolder ?? [], vscode.workspace.workspaceFolders ?? []].flat();
  const script = [...own, ...roots.map(({ uri }) => uri.fsPath)].map(findRtrace).find(Boolean);
  if (!script) throw new Error(NOT_INSTALLED);
  return new vscode.DebugAdapterExecutable(findNode(), [script, 'dap'], { cwd });
}

function start(uri: vscode.Uri | undefined, name: string, launch: object) {
  const folder =
    (uri && vscode.workspace.getWorkspaceFolder(uri)) ?? vscode.workspace.workspaceFolders?.[0];
  return vscode.debug.startDebugging(folder, { type: TYPE, request: 'launch', name, ...launch });
}

/** A trace has no editor: opening one starts the debugger, and its tab closes. */
const traceOpener: vscode.CustomReadonlyEditorProvider = {
  openCustomDocument: (uri) => ({ uri, dispose() {} }),
  resolveCustomEditor({ uri }, panel) {
    // A panel may not be closed until this has returned.
    setTimeout(() => {
      panel.dispose();
      void start(uri, basename(uri.fsPath), { trace: uri.fsPath });
    });
  },
};

async function recordAndDebug(given?: vscode.Uri) {
  const uri = given ?? vscode.window.activeTextEditor?.document.uri;
  const command = setting('testCommand');
  const choices = [{ label: command, description: 'the tests', launch: { command } as object }];
  if (uri?.scheme === 'file' && /\.[cm]?[jt]sx?$/.test(uri.path)) {
    const file = {
      label: basename(uri.fsPath),
      description: 'this file',
      launch: { program: uri.fsPath },
    };
    // A test file seldom runs without its runner.
    if (/(^|[./_])(test|spec)s?[./_]/.test(vscode.workspace.asRelativePath(uri, false)))
      choices.push(file);
    else choices.unshift(file);
  }
  const choice =
    choices.length > 1
      ? await vscode.window.showQuickPick(choices, { title: 'Record and debug' })
      : choices[0];
  if (choice) await start(uri, choice.label, choice.launch);
}

async function request(command: string, args: object = {}) {
  const item = vscode.debug.activeStackItem;
  const frameId = item instanceof vscode.DebugStackFrame ? item.frameId : undefined;
  await vscode.debug.activeDebugSession?.customRequest(command, {
    threadId: item?.threadId,
    frameId,
    ...args,
  });
}

interface Row {
  container?: { variablesReference?: number };
  variable?: { name: string; evaluateName?: string };
}

/** For the menu of a row in the Variables view. The result of a call has no expression. */
const aboutVariable =
  (command: string) =>
  ({ container, variable }: Row = {}) =>
    request(command, {
      expression: variable?.evaluateName,
      variablesReference: container?.variablesReference,
      name: variable?.name,
    });

export function activate({ subscriptions }: vscode.ExtensionContext): void {
  const commands = {
    record: recordAndDebug,
    reverseStepIn: () => request('reverseStepIn'),
    reverseStepOut: () => request('reverseStepOut'),
    why: aboutVariable('why'),
    lastChange: aboutVariable('lastChange'),
  };
  subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory(TYPE, {
      createDebugAdapterDescriptor: adapterFor,
    }),
    vscode.debug.registerDebugConfigurationProvider(TYPE, {
      // Without a launch.json the configuration is empty, and the adapter opens trace.rtr.
      resolveDebugConfiguration: (folder, given) =>
        Object.assign(
          { type: TYPE, request: 'launch', name: 'trace.rtr', cwd: folder?.uri.fsPath },
          given,
        ),
    }),
    // By itself, VS Code shows the variables only at a breakpoint.
    vscode.debug.onDidStartDebugSession(
      ({ type }) => type === TYPE && vscode.commands.executeCommand('workbench.view.debug'),
    ),
    vscode.window.registerCustomEditorProvider('rtrace.trace', traceOpener),
    ...Object.entries(commands).map(([name, run]) =>
      vscode.commands.registerCommand(`${TYPE}.${name}`, run),
    ),
  );
}
