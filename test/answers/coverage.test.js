import { expect, test } from 'vitest';
import { heldOverTime } from '../../src/answers/report/coverage.ts';

test('the number of rules held counts all that comes and goes at one time as one change', () => {
  const rules = [[30, 50], [10], [10, 30], [20, 20], [40, 1000]].map(([time, end]) => ({
    time,
    ended: end && { time: end },
  }));
  expect(Array.from(heldOverTime(rules), ({ time, held }) => `${time}:${held}`).join(' ')).toBe(
    '10:2 20:2 30:2 40:3 50:2 1000:1',
  );
  expect([...heldOverTime([])]).toEqual([]);
});
