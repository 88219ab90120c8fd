import assert from "node:assert/strict";
import { test } from "node:test";

import {
  blockText, doubtfulNumber, mayHaveHeadings, readBlock, rowsByPoint,
} from "../../static/budgets/sheet/blocks.js";
import { Geometry } from "../../static/budgets/sheet/geometry.js";
import { UndoHistory } from "../../static/budgets/sheet/history.js";
import { withOtherSign } from "../../static/budgets/sheet/keypad.js";

// 20 | a | b
//    | c | d
//    | sum
// 30 | e | f
const cell = (name, rowSpan = 1, colSpan = 1) => ({ name, rowSpan, colSpan });
const table = new Geometry([
  [[cell("20", 9), cell("a"), cell("b")], [cell("c"), cell("d")], [cell("sum", 1, 2)]],
  [[cell("30"), cell("e"), cell("f")]],
]);
const names = (spots) => [...spots].map((spot) => spot.cell.name);

test("a line passes each spanning cell once, and a span ends with its body", () => {
  assert.deepEqual(names(table.line({ row: 0, column: 2 }, 1, 0)), ["d", "sum", "f"]);
  assert.deepEqual(names(table.line({ row: 1, column: 2 }, 0, -1)), ["c", "20"]);
  assert.deepEqual(names(table.line({ row: 0, column: 0 }, 1, 0)), ["30"]);
  assert.deepEqual(names(table.line({ row: 0, column: 0 }, -1, 0)), []);
});

test("an area covers the spans of its corners, and lists each cell once", () => {
  const rows = table.rowsIn(table.between(table.at(0, 2), table.at(1, 0)));
  assert.deepEqual(rows.map((cells) => cells.map((one) => one?.name ?? "")), [
    ["20", "a", "b"], ["", "c", "d"], ["", "sum", ""],
  ]);
});

test("copied numbers stay numbers and copied text never becomes a formula", () => {
  const rows = [["−0,05", "1 000,5", ""], ["=1+1", "+A1", "@x"], ["-2+3", 'a "b"', "two\nlines"]];
  const text = '-0,05\t1000,5\t\r\n\'=1+1\t\'+A1\t\'@x\r\n\'-2+3\t"a ""b"""\ttwo lines';
  assert.equal(blockText(rows), text);
  assert.equal(blockText([["1.8", "1,80", "DC 3.3 V"]], "cs"), "1,8\t1,80\tDC 3.3 V");
  assert.equal(blockText([["1.8", "1,80"]], "en"), "1.8\t1,80");
  assert.deepEqual(readBlock(text), [["-0,05", "1000,5", ""], rows[1], ["-2+3", 'a "b"', "two lines"]]);
});

test("a comma separates cells only where it can be nothing else", () => {
  assert.deepEqual(readBlock("\ufeff40,1\r\n\r\n40,2\r\n"), [["40,1"], [""], ["40,2"]]);
  assert.deepEqual(readBlock("40,1\n40.2"), [["40,1"], ["40.2"]]);
  assert.deepEqual(readBlock("40,1;40,2\n;1"), [["40,1", "40,2"], ["", "1"]]);
  assert.deepEqual(readBlock("40,40.1\n50,50"), [["40", "40.1"], ["50", "50"]]);
  assert.deepEqual(readBlock('"40,1","40,2"'), [["40,1", "40,2"]]);
  for (const text of ["40,01,40,02", "1,234.5\n2,345.6", "1.234,5", "999.5\n1.000,5"]) {
    assert.equal(readBlock(text), null);
  }
});

test("a mark that may mean thousands is found only among numbers with the other mark", () => {
  assert.equal(doubtfulNumber([["999.5", "1,100"]]), "1,100");
  assert.equal(doubtfulNumber([["25,002", "25,1"], ["25.5", "25.003"]]), undefined);
  assert.equal(doubtfulNumber([["25", "25,002"]]), undefined);
});

test("words and serial numbers may be headings, but units and typing errors are not", () => {
  assert.ok(mayHaveHeadings("Údaj [°C]\n40,1", []));
  assert.ok(mayHaveHeadings("5481\t5482\n40,1\t40,2", ["5481", "5482"]));
  assert.ok(!mayHaveHeadings("40,10 °C\n4O,1\n1e-3", ["5481"]));
});

function sheet(cells, closed = []) {
  const store = { state: { steps: [] }, get: (address) => cells[address] ?? "" };
  store.addresses = () => Object.keys(cells);
  const history = new UndoHistory(store, (address) => closed.includes(address));
  store.set = (address, text) => {
    history.record({ address, before: store.get(address), text });
    cells[address] = text;
  };
  return { store, history };
}

test("a gesture is undone and redone as a whole, and a new one ends redoing", () => {
  const cells = { a: "25,1" };
  const { store, history } = sheet(cells);
  for (const text of ["2", "26"]) store.set("a", text);
  history.close();
  for (const address of "ab") store.set(address, "7");
  history.undo();
  assert.deepEqual(cells, { a: "26", b: "" });
  history.undo();
  assert.equal(cells.a, "25,1");
  assert.equal(history.undo(), null);
  history.redo();
  store.set("a", "9");
  history.abandon();
  history.redo();
  assert.deepEqual(cells, { a: "7", b: "7" });
  history.undo();
  store.set("c", "1");
  assert.equal(history.redo(), null);
});

test("undo leaves what is closed and what someone else typed since", () => {
  const [cells, closed] = [{}, []];
  const { store, history } = sheet(cells, closed);
  for (const address of "abc") store.set(address, "1");
  cells.b = "theirs";
  closed.push("c");
  const outcome = history.undo();
  assert.deepEqual([outcome.changed, outcome.overtaken, outcome.closed], [["a"], ["b"], ["c"]]);
  history.redo();
  assert.deepEqual(cells, { a: "1", b: "theirs", c: "1" });
});

test("a pasted point keeps its nominal value if someone has read it since", () => {
  const cells = {};
  const { store, history } = sheet(cells);
  for (const address of ["step/a/nominal", "step/a/readings/t/1", "step/b/nominal"]) store.set(address, "1");
  cells["step/a/readings/t/2"] = "theirs";
  assert.deepEqual(history.undo().changed, ["step/a/readings/t/1", "step/b/nominal"]);
});

test("the minus key starts a new number, or turns the sign of one being typed", () => {
  assert.deepEqual(withOtherSign("25,1", 0, 4), ["-", 1]);
  assert.deepEqual(withOtherSign("0,5", 3, 3), ["-0,5", 4]);
  assert.deepEqual(withOtherSign("−0,5", 4, 4), ["0,5", 3]);
});

test("a column runs on to the next points only where every figure is plainly theirs", () => {
  const shares = (text, nominals) => rowsByPoint(readBlock(text), nominals)?.map((rows) => rows.flat().join(" "));
  const prepared = ["0", "25", "40", "25", ""];
  assert.deepEqual(shares("-0,1\n0,1\n\n25,1\n25,2\n40,3\n24,9", prepared), ["-0,1 0,1", "25,1 25,2", "40,3", "24,9"]);
  assert.equal(shares("0,1\n0,2\n0,1", prepared), undefined);
  // A slip among one point's readings, ohms beside degrees, and a point that is left out.
  assert.equal(shares("0,1\n25,1\n0,1", prepared), undefined);
  assert.equal(shares("100,01\n109,73", prepared), undefined);
  assert.equal(shares("0,1\n40,1", prepared), undefined);
  assert.equal(shares("25,1\n25,2", prepared), undefined);
});
