// Asks the server again and again, and knows when it has stopped answering.

export async function getJson(path, timeoutS = 30) {
  // Not relative to the document's address: fetch refuses one that holds a user name and password.
  const url = new URL(path, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.timeout(1000 * timeoutS) });
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return response.json();
}

/** Runs `task` now, and `pauseS()` after each end while the page is in view. Returns a way to run it at once. */
export function repeat(task, pauseS) {
  let timer;
  async function run() {
    clearTimeout(timer);
    try {
      await task();
    } finally {
      clearTimeout(timer);
      if (!document.hidden) timer = setTimeout(run, 1000 * pauseS());
    }
  }
  document.addEventListener("visibilitychange", () => document.hidden || run());
  run();
  return run;
}

/**
 * Calls `show(answer, silentS)` on every answer and every second. `answer` is the last one, or null;
 * `silentS` is null while that is fresh, and else its age.
 */
export function follow(path, show, everyS = 2) {
  const patienceS = everyS + 5;
  let answer = null;
  let failed = false;
  let heard = [Date.now(), performance.now()];
  function tell() {
    // The wall clock can be set back, and the other stands still while a phone sleeps.
    const ageS = Math.max(Date.now() - heard[0], performance.now() - heard[1]) / 1000;
    show(answer, failed || ageS > patienceS ? ageS : null);
  }
  async function ask() {
    const asked = [Date.now(), performance.now()];
    try {
      answer = await getJson(path, patienceS);
      [failed, heard] = [false, asked];
    } catch {
      failed = true;
    }
    tell();
  }
  document.addEventListener("visibilitychange", tell);
  setInterval(tell, 1000);
  repeat(ask, () => everyS);
}
