// The root component, which connects the app's model to Ink.

import { Box, render, Text, useInput, useStdout } from 'ink';
import { useEffect, useLayoutEffect, useSyncExternalStore } from 'react';
import type { Comparison } from '../../operations/diff.js';
import { DiffModel } from '../diff/model.js';
import { DiffScreen } from '../diff/screen.js';
import { ReplayModel } from '../replay/model.js';
import { type ReplayOptions, RunModel } from '../replay/run.js';
import { ReplayScreen } from '../replay/screen.js';
import { Footer } from '../screen/footer.js';
import { keyNames } from './keys.js';
import { AppContext, AppModel } from './model.js';
import { mouseActions } from './mouse.js';
import { takeOver } from './terminal.js';

const ERASE = '\x1b[H\x1b[J';

function Content({ app: { screen, columns, rows } }: { app: AppModel }) {
  if (columns < 40 || rows < 12)
    return <Text>The window is too small. Make it 40×12 or more.</Text>;
  if (screen instanceof ReplayModel) return <ReplayScreen model={screen} />;
  if (screen instanceof DiffModel) return <DiffScreen model={screen} />;
  return <Footer hints={[]} />;
}

function App({ app }: { app: AppModel }) {
  const { stdout, write } = useStdout();
  useSyncExternalStore(app.subscribe, app.version);
  useInput((input, key) => app.receive(mouseActions(input) ?? keyNames(input, key)));
  // Ink unmounts on a signal and at exit, so the terminal is given back then too.
  useLayoutEffect(takeOver, []);
  useEffect(() => {
    stdout.on('resize', app.repaint);
    return () => void stdout.off('resize', app.repaint);
  }, [stdout, app]);
  const { repaints } = app;
  useEffect(() => {
    // Ink draws only the rows that changed, but after a `write` it draws them all.
    const timer = repaints > 0 ? setImmediate(write, ERASE) : undefined;
    return () => clearImmediate(timer);
  }, [repaints, write]);
  return (
    <AppContext value={app}>
      <Box flexDirection="column" justifyContent="flex-end" height={app.rows}>
        <Content app={app} />
      </Box>
    </AppContext>
  );
}

async function show(open: (app: AppModel) => Promise<unknown>): Promise<void> {
  const app = new AppModel(open);
  const ink = render(<App app={app} />, {
    incrementalRendering: true,
    // The model already makes one frame of all the keys that were waiting.
    maxFps: 1000,
    exitOnCtrlC: false,
    patchConsole: false,
    isScreenReaderEnabled: false,
  });
  // The report of a fault must go to the ordinary screen, where it stays.
  const unmount = () => ink.unmount();
  process.once('uncaughtExceptionMonitor', unmount);
  await Promise.race([app.closed, ink.waitUntilExit()]).finally(app.quit).finally(unmount);
}

export const showReplay = (path: string, options: ReplayOptions) =>
  show((app) => RunModel.open(app, path, options));

export const showDiff = (comparison: Comparison) =>
  show(async (app) => {
    app.screen = new DiffModel(app, comparison);
  });
