import { Box, type BoxProps, type DOMElement } from 'ink';
import { createContext, type ReactElement, type ReactNode, useContext, useLayoutEffect, useRef } from 'react';

/** Columns and rows count from 0, at the top left of the area. */
interface MouseHandlers {
  onClick(column: number, row: number): void;
  /** Called before the wheel moves the pane that has the keys. */
  onWheel?(): void;
}

/** The areas on the screen. Ink has no mouse, but its layout says where each box is. */
export class MouseAreas extends Map<DOMElement, MouseHandlers> {
  at(screenColumn: number, screenRow: number): (MouseHandlers & { column: number; row: number }) | undefined {
    for (const [box, handlers] of this) {
      let [column, row] = [screenColumn, screenRow];
      for (let node: DOMElement | undefined = box; node?.yogaNode; node = node.parentNode) {
        column -= node.yogaNode.getComputedLeft();
        row -= node.yogaNode.getComputedTop();
      }
      const { width = 0, height = 0 } = box.yogaNode?.getComputedLayout() ?? {};
      if (column >= 0 && column < width && row >= 0 && row < height) return { ...handlers, column, row };
    }
    return undefined;
  }
}

export const MouseContext = createContext(new MouseAreas());

type Props = BoxProps & MouseHandlers & { readonly children: ReactNode };

/** A Box that takes the mouse. */
export function MouseArea({ onClick, onWheel, ...props }: Props): ReactElement {
  const areas = useContext(MouseContext);
  const ref = useRef<DOMElement>(null);
  useLayoutEffect(() => {
    const box = ref.current;
    if (!box) return undefined;
    areas.set(box, { onClick, onWheel });
    return () => void areas.delete(box);
  });
  return <Box ref={ref} flexShrink={0} {...props} />;
}
