// Where the cells of a table are on the screen, with their spans. A spot is a row and a column.

export class Geometry {
  // `sections` are the table's bodies, each a list of rows of cells. No span reaches beyond its body.
  constructor(sections) {
    this.slots = [];
    this.areas = new Map();
    for (const rows of sections) {
      const [first, end] = [this.slots.length, this.slots.length + rows.length];
      rows.forEach(() => this.slots.push([]));
      rows.forEach((cells, index) => this.#placeRow(cells, first + index, end));
    }
    this.height = this.slots.length;
    this.width = this.slots.reduce((widest, row) => Math.max(widest, row.length), 0);
  }

  #placeRow(cells, top, end) {
    let left = 0;
    for (const cell of cells) {
      while (this.slots[top][left]) left++;
      const bottom = (cell.rowSpan ? Math.min(top + cell.rowSpan, end) : end) - 1;
      const right = left + cell.colSpan - 1;
      this.areas.set(cell, { top, left, bottom, right });
      for (let row = top; row <= bottom; row++) {
        for (let column = left; column <= right; column++) this.slots[row][column] = cell;
      }
    }
  }

  at(row, column) {
    return this.slots[row]?.[column];
  }

  // The other cells in a straight line from a spot, each with the spot at which the line enters it.
  *line({ row, column }, down, right) {
    let last = this.at(row, column);
    for (;;) {
      [row, column] = [row + down, column + right];
      if (row < 0 || column < 0 || row >= this.height || column >= this.width) return;
      const cell = this.at(row, column);
      if (cell && cell !== last) yield { row, column, cell };
      last = cell;
    }
  }

  // The smallest area that holds both cells.
  between(one, other) {
    const [a, b] = [this.areas.get(one), this.areas.get(other)];
    return {
      top: Math.min(a.top, b.top), left: Math.min(a.left, b.left),
      bottom: Math.max(a.bottom, b.bottom), right: Math.max(a.right, b.right),
    };
  }

  // An area row by row. A cell stands in the first slot that it has there, and null in its others.
  rowsIn({ top, left, bottom, right }) {
    const seen = new Set();
    return this.slots.slice(top, bottom + 1).map((slots) => Array.from({ length: right - left + 1 }, (_, index) => {
      const cell = slots[left + index];
      if (!cell || seen.has(cell)) return null;
      seen.add(cell);
      return cell;
    }));
  }
}
