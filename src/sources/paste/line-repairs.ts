export { withoutAllLineNumbers, withoutTimes } from '../text/line-repairs.js';
