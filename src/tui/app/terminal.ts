// The terminal's modes, which Ink leaves to us.

// The alternate screen, with no cursor and no wrapping at the right edge.
const TAKE_OVER = '\x1b[?1049h\x1b[H\x1b[?25l\x1b[?7l';
const GIVE_BACK = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l';

let hasMouse = true;

const reportMouse = (on: boolean) => process.stdout.write(`\x1b[?1000;1006${on ? 'h' : 'l'}`);

/** Returns whether clicks and the wheel are now reported to us. */
export function toggleMouse(): boolean {
  hasMouse = !hasMouse;
  reportMouse(hasMouse);
  return hasMouse;
}

/** Returns what gives the terminal back. */
export function takeOver(): () => void {
  process.stdin.setRawMode(true);
  process.stdout.write(TAKE_OVER);
  reportMouse(hasMouse);
  return giveBack;
}

export function giveBack(): void {
  reportMouse(false);
  process.stdout.write(GIVE_BACK);
  process.stdin.setRawMode(false);
}
