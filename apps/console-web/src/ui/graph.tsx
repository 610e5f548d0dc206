import {
  Controls,
  Handle,
  MarkerType,
  Position,
  ReactFlow,
  useReactFlow,
  useStore,
  type Edge,
  type Node,
  type NodeProps,
} from '@xyflow/react';
import '@xyflow/react/dist/base.css';
import { useEffect, type ReactNode } from 'react';

export type Side = 'left' | 'right' | 'top' | 'bottom';

export interface Box {
  readonly id: string;
  readonly x: number;
  readonly y: number;
  readonly content: ReactNode;
}

export interface Arrow {
  readonly from: string;
  readonly to: string;
  /** Where it leaves and where it arrives. The default is from right to left. */
  readonly sides?: readonly [Side, Side];
  readonly label?: string;
  readonly busy?: boolean;
}

const positions: Record<Side, Position> = {
  left: Position.Left,
  right: Position.Right,
  top: Position.Top,
  bottom: Position.Bottom,
};
const fitting = { padding: 0.04, maxZoom: 1 };

function BoxNode({ data }: NodeProps<Node<{ content: ReactNode }>>): ReactNode {
  return (
    <>
      {data.content}
      {Object.entries(positions).flatMap(([side, position]) =>
        (['source', 'target'] as const).map((type) => (
          <Handle key={type + side} id={side} type={type} position={position} isConnectable={false} />
        )),
      )}
    </>
  );
}

const nodeTypes = { box: BoxNode };

function KeepFitted({ count }: { count: number }): ReactNode {
  const { fitView } = useReactFlow();
  const width = useStore((state) => state.width);
  useEffect(() => void fitView(fitting), [fitView, width, count]);
  return null;
}

/** Boxes of one size at given places. One that is not `movable` lets the page scroll over it. */
export function Graph({
  boxes,
  arrows,
  size,
  height,
  movable = false,
}: {
  boxes: readonly Box[];
  arrows: readonly Arrow[];
  size: { width: number; height: number };
  height: number;
  movable?: boolean;
}): ReactNode {
  const nodes = boxes.map(({ id, x, y, content }): Node => ({
    id,
    type: 'box',
    position: { x, y },
    data: { content },
    ...size,
    measured: size,
    style: { pointerEvents: 'all' },
  }));
  const edges = arrows.map(({ from, to, sides = ['right', 'left'], label, busy }): Edge => ({
    id: `${from}>${to}`,
    source: from,
    target: to,
    sourceHandle: sides[0],
    targetHandle: sides[1],
    label,
    animated: busy,
    className: busy ? 'busy' : undefined,
    markerEnd: { type: MarkerType.ArrowClosed, color: '#8791a6', width: 14, height: 14 },
  }));
  return (
    <div className="graph" style={{ height }}>
      <ReactFlow
        nodes={nodes}
        edges={edges}
        nodeTypes={nodeTypes}
        fitView
        fitViewOptions={fitting}
        minZoom={0.2}
        nodesDraggable={false}
        nodesFocusable={false}
        edgesFocusable={false}
        elementsSelectable={false}
        zoomOnScroll={false}
        zoomOnDoubleClick={movable}
        zoomOnPinch={movable}
        panOnDrag={movable}
        preventScrolling={false}
      >
        <KeepFitted count={boxes.length} />
        {movable && <Controls showInteractive={false} />}
      </ReactFlow>
    </div>
  );
}
