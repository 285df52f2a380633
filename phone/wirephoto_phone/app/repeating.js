// Background work that is done again and again, but never twice at once.

/** `step()` resolves to the seconds after which it is due again. Gives a way to make it due now. */
export function repeating(signal, step) {
  let timer;
  let isRunning = false;
  let isDue = false;

  async function run() {
    isDue = isRunning;
    if (isRunning || signal.aborted) return;
    clearTimeout(timer);
    isRunning = true;
    const seconds = await step();
    isRunning = false;
    timer = setTimeout(run, isDue ? 0 : 1000 * seconds);
  }

  timer = setTimeout(run);
  return run;
}
