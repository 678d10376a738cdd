/** Lines in order. `head` is the next one, or undefined at the end. */
export interface Cursor {
  head: string | undefined;
  advance(): void;
}

/** Steps through batches of lines. */
export class BatchCursor implements Cursor {
  head: string | undefined;
  private batch: string[] = [];
  private index = 0;

  constructor(private readonly batches: Iterator<string[]>) {
    this.advance();
  }

  advance(): void {
    while (this.index >= this.batch.length) {
      const { done, value } = this.batches.next();
      if (done) break;
      [this.batch, this.index] = [value, 0];
    }
    this.head = this.batch[this.index++];
  }
}

class MergeCursor implements Cursor {
  head: string | undefined;

  constructor(
    private readonly left: Cursor,
    private readonly right: Cursor,
  ) {
    this.advance();
  }

  advance(): void {
    const next = comesFirst(this.left.head, this.right.head) ? this.left : this.right;
    this.head = next.head;
    next.advance();
  }
}

/** The lines of one or more sorted cursors, in order. */
export function merge(cursors: readonly Cursor[]): Cursor {
  const half = cursors.length >> 1;
  if (half === 0) return cursors[0] as Cursor;
  return new MergeCursor(merge(cursors.slice(0, half)), merge(cursors.slice(half)));
}

/** Whether `a` sorts before `b`, where undefined is the end of the lines. */
export function comesFirst(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && (b === undefined || a < b);
}
