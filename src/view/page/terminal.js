// A terminal of 80 by 24 cells with the cursor and erasing functions of a VT100. What the guest sends only ever
// becomes text nodes, and the terminal never answers it.

const [COLUMNS, ROWS, SCROLLBACK] = [80, 24, 2000];
const SEQUENCES = {
  Enter: "\r", Backspace: "\x7f", Tab: "\t", Escape: "\x1b", ArrowUp: "\x1b[A", ArrowDown: "\x1b[B",
  ArrowRight: "\x1b[C", ArrowLeft: "\x1b[D", Home: "\x1b[H", End: "\x1b[F", Insert: "\x1b[2~", Delete: "\x1b[3~",
  PageUp: "\x1b[5~", PageDown: "\x1b[6~", F1: "\x1bOP", F2: "\x1bOQ", F3: "\x1bOR", F4: "\x1bOS",
};
const ESCAPE = /^\x1b(?:\[([0-?]*)[ -/]*([@-~])|\][^\x07]*(?:\x07|\x1b\\)|[ -/]+[0-~]|[0-Z\\^-~])$/;
const LONGEST_ESCAPE = 200;

export class Terminal {
  end = 0;
  decoder = new TextDecoder();
  history = [];
  rows = Array.from({ length: ROWS }, () => []);
  x = 0;
  y = 0;
  escape = "";

  constructor(element, send) {
    this.element = element;
    const type = text => {
      const bytes = new TextEncoder().encode(text);
      for (let at = 0; at < bytes.length; at += 1024) send(bytes.subarray(at, at + 1024));
    };
    element.onkeydown = event => {
      const { key, ctrlKey, altKey, shiftKey, metaKey } = event, control = ctrlKey && !altKey;
      const copies = control && key === "c" && !getSelection().isCollapsed;
      let text = SEQUENCES[key] ?? ([...key].length === 1 ? key : "");
      if (!text || metaKey || copies || control && shiftKey) return;
      if (control && key.length === 1) text = String.fromCharCode(key.charCodeAt(0) & 31);
      event.preventDefault();
      type(text);
    };
    document.addEventListener("paste", ({ clipboardData }) => {
      if (document.activeElement === element) type(clipboardData.getData("text").replace(/\r?\n/g, "\r"));
    });
  }

  show(end, data) {
    this.end = end;
    for (const character of this.decoder.decode(data, { stream: true })) this.put(character);
    this.history.splice(0, this.history.length - SCROLLBACK);
    const { element, rows, x, y } = this, line = cells => Array.from(cells, cell => cell ?? " ").join("");
    const follows = element.scrollTop + element.clientHeight >= element.scrollHeight - 20;
    const before = [...this.history, ...rows.slice(0, y)].map(cells => line(cells) + "\n").join("");
    const cursor = Object.assign(document.createElement("span"), { className: "cursor", textContent: rows[y][x] ?? " " });
    const after = [rows[y].slice(x + 1), ...rows.slice(y + 1)].map(line).join("\n");
    element.replaceChildren(before + line(rows[y].slice(0, x)).padEnd(x), cursor, after);
    if (follows) element.scrollTop = element.scrollHeight;
  }

  newLine() {
    this.x = 0;
    if (this.y < ROWS - 1) return this.y++;
    this.history.push(this.rows.shift());
    this.rows.push([]);
  }

  put(character) {
    if (this.escape || character === "\x1b") {
      const match = ESCAPE.exec(this.escape += character);
      if (match?.[2]) this.control(match[2], match[1].split(";").map(number => Math.min(+number || 0, 999)));
      if (match || character === "\n" || this.escape.length > LONGEST_ESCAPE) this.escape = "";
    } else if (character === "\n") this.newLine();
    else if (character === "\r") this.x = 0;
    else if (character === "\b") this.x = Math.max(this.x - 1, 0);
    else if (character === "\t") this.x = Math.min((this.x | 7) + 1, COLUMNS - 1);
    else if (character >= " " && character !== "\x7f") {
      if (this.x === COLUMNS) this.newLine();
      this.rows[this.y][this.x++] = character;
    }
  }

  control(letter, [first, second]) {
    const count = first || 1, { rows, x, y } = this, row = rows[y];
    const go = (column, line) => {
      [this.x, this.y] = [Math.min(Math.max(column, 0), COLUMNS - 1), Math.min(Math.max(line, 0), ROWS - 1)];
    };
    const eraseLine = () => first ? row.fill(" ", 0, first === 1 ? x + 1 : COLUMNS) : row.splice(x);
    switch (letter) {
      case "A": return go(x, y - count);
      case "B": return go(x, y + count);
      case "C": return go(x + count, y);
      case "D": return go(x - count, y);
      case "G": return go(count - 1, y);
      case "d": return go(x, count - 1);
      case "H": case "f": return go((second || 1) - 1, count - 1);
      case "P": return row.splice(x, count);
      case "K": return eraseLine();
      case "J":
        eraseLine();
        rows.forEach((cells, line) => (line > y ? first !== 1 : line < y && first) && cells.splice(0));
    }
  }
}
