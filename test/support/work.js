/** Carries out an answer's work without a pause. */
export function finishNow(work) {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}
