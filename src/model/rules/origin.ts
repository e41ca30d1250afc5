import type { Dialect } from '../../flowspec/dialect.js';
import type { FlowFamily } from '../../flowspec/rule.js';
import type { Direction } from '../direction.js';
import type { Path } from '../routes/stored-route.js';

/** What many rules of one sender share. */
export interface Origin {
  readonly direction: Direction;
  /** The receiver's BGP identifier and AS, if its OPEN was seen. */
  readonly receiverId: string | undefined;
  readonly dialect: Dialect;
  readonly family: FlowFamily;
  readonly rd: string | undefined;
  readonly path: Path;
  /** Why the receiver may not hold these rules although they reached it. */
  readonly doubt: string | undefined;
}
