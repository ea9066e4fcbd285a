// A monitor's picture, the keyboard and pointer that go with it, and saving a region of it.

const prefixed = (prefix, names) => [...names].map(name => prefix + name);
// The keys' codes in the order of their USB usages, from 4 on.
const KEYS = [
  ...prefixed("Key", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"), ...prefixed("Digit", "1234567890"),
  ..."Enter Escape Backspace Tab Space Minus Equal BracketLeft BracketRight Backslash IntlHash".split(" "),
  ..."Semicolon Quote Backquote Comma Period Slash CapsLock F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 F11 F12".split(" "),
  ..."PrintScreen ScrollLock Pause Insert Home PageUp Delete End PageDown".split(" "),
  ...prefixed("Arrow", ["Right", "Left", "Down", "Up"]), "NumLock",
  ...prefixed("Numpad", ["Divide", "Multiply", "Subtract", "Add", "Enter", ..."1234567890", "Decimal"]),
  "IntlBackslash", "ContextMenu",
];
const MODIFIERS = ["Left", "Right"].flatMap(side => ["Control", "Shift", "Alt", "Meta"].map(name => name + side));
const USAGES = new Map([...KEYS.map((code, at) => [code, 4 + at]), ...MODIFIERS.map((code, at) => [code, 0xe0 + at])]);

export class Monitor {
  serial = 0;
  held = new Set();
  saved = 0;

  constructor(section, name, hands) {
    const canvas = section.querySelector("canvas");
    Object.assign(this, { canvas, name, hands, region: section.querySelector(".region") });
    this.hint = section.querySelector(".hint");
    canvas.onkeydown = canvas.onkeyup = event => {
      event.preventDefault();
      // The guest's keyboard repeats a key itself.
      if (!event.repeat) this.key(event.code, event.type === "keydown");
    };
    canvas.onblur = () => [...this.held].forEach(code => this.key(code, false));
    canvas.oncontextmenu = event => event.preventDefault();
    canvas.onpointerdown = canvas.onpointermove = canvas.onpointerup =
      event => canvas.className ? this.select(event) : this.point(event);
    section.querySelector(".reboot").onclick = () => {
      for (const down of [true, false]) ["ControlLeft", "AltLeft", "Delete"].forEach(code => this.key(code, down));
    };
    section.querySelector(".pattern").onclick = () => {
      canvas.className = "selecting";
      this.hint.textContent = "Drag over the region.";
    };
  }

  show(serial, data) {
    const [width, height] = new Uint32Array(data, 0, 2), { canvas } = this;
    this.serial = serial;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    if (width && height) canvas.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(data, 8), width), 0, 0);
  }

  key(code, down) {
    if (!USAGES.has(code) || this.held.has(code) === down) return;
    this.held[down ? "add" : "delete"](code);
    this.hands.key(USAGES.get(code), down);
  }

  // The pixel under the pointer.
  pixel({ clientX, clientY }) {
    const { canvas } = this, { left, top, width, height } = canvas.getBoundingClientRect();
    const within = (share, size) => Math.min(Math.max(Math.floor(share * size), 0), size - 1);
    return [within((clientX - left) / width, canvas.width), within((clientY - top) / height, canvas.height)];
  }

  point(event) {
    const { canvas, hands } = this, absolute = hands.isAbsolute();
    if (absolute) {
      const [x, y] = this.pixel(event);
      if (event.type === "pointerdown") canvas.setPointerCapture(event.pointerId);
      hands.move((x + 0.5) * 32768 / canvas.width, (y + 0.5) * 32768 / canvas.height);
    } else if (document.pointerLockElement === canvas) {
      if (event.movementX || event.movementY) hands.move(event.movementX, event.movementY);
    } else {
      if (absolute === false && event.type === "pointerup") {
        canvas.requestPointerLock();
        this.hint.textContent = "Esc frees the mouse.";
      }
      return;
    }
    if ((this.buttons ?? 0) !== event.buttons) hands.buttons(this.buttons = event.buttons);
  }

  select(event) {
    const { canvas, region } = this, [x, y] = this.pixel(event);
    if (event.type === "pointerdown") {
      this.corner = [x, y];
      canvas.setPointerCapture(event.pointerId);
    }
    if (!this.corner) return;
    const [left, top] = [Math.min(x, this.corner[0]), Math.min(y, this.corner[1])];
    const [width, height] = [Math.abs(x - this.corner[0]) + 1, Math.abs(y - this.corner[1]) + 1];
    for (const [side, pixels] of Object.entries({ left, top, width, height })) {
      region.style[side] = `${pixels * canvas.clientWidth / canvas.width}px`;
    }
    region.hidden = event.type === "pointerup";
    if (!region.hidden) return;
    [this.corner, canvas.className] = [null, ""];
    const copy = Object.assign(document.createElement("canvas"), { width, height });
    copy.getContext("2d").putImageData(canvas.getContext("2d").getImageData(left, top, width, height), 0, 0);
    const download = `${this.name}-${++this.saved}.png`;
    Object.assign(document.createElement("a"), { download, href: copy.toDataURL() }).click();
    this.hint.textContent = `expect ${this.name} image "${download}"`;
  }
}
