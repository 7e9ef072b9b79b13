// The picture: the discs of one level, their links and labels, and a camera.

const picture = byId("picture");
const ruler = document.createElement("canvas").getContext("2d");
const FONT = getComputedStyle(document.body).fontFamily;
const MOST_LINES = 700;
// Beyond a few labels, only discs of some size get one.
const [FEW_LABELS, MOST_LABELS] = [50, 220];
const LINE = 1.15;

function shape(tag, attributes = {}) {
  const made = document.createElementNS(picture.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

const [world, labels] = [shape("g"), shape("g", { id: "labels" })];
const [outlines, lines, ownLines, circles] = ["outlines", "lines", "own-lines", "discs"].map((id) =>
  shape("g", { id }),
);
world.append(outlines, lines, ownLines, circles);

// The point in the middle, and the pixels for each unit. `framed` are the discs that it last took in.
const camera = { x: 0, y: 0, scale: 1, whole: 1, framed: [] };
let [drawn, named, animation] = [null, [], 0];

/** On an upright screen, x and y change places. */
function turnFor(isUpright) {
  if (isUpright !== Boolean(camera.isUpright)) for (const disc of discs) [disc.x, disc.y] = [disc.y, disc.x];
  camera.isUpright = isUpright;
}

function circleOf(disc) {
  return shape("circle", { cx: disc.x, cy: disc.y, r: disc.r, color: disc.colour });
}

/** One path for each width, since thousands of elements would be slow. */
function pathsOf(links, level, boldness) {
  const [paths, heaviest] = [new Map(), links[0]?.weight];
  const widest = level.isNodes ? (links.at(-1)?.weight === heaviest ? 1 : 3) : links.length > 150 ? 3 : 7;
  for (const { a, b, weight } of links) {
    const width = Math.max(Math.round(2 * widest * Math.sqrt(weight / heaviest)) / 2, 0.5) * boldness;
    const bend = level.isNodes ? 0 : 0.12;
    const via = [(a.x + b.x) / 2 + bend * (a.y - b.y), (a.y + b.y) / 2 + bend * (b.x - a.x)];
    paths.set(width, `${paths.get(width) ?? ""}M${a.x} ${a.y}Q${via.join(" ")} ${b.x} ${b.y}`);
  }
  return [...paths].map(([width, d]) => shape("path", { d, "stroke-width": width }));
}

function drawLevel(level) {
  const isNested = level.depth > chosen.depth && !level.isNodes;
  const holders = isNested ? levels.slice(chosen.depth, level.depth).flatMap((each) => each.discs) : [];
  const isMain = (link) => [link.a, link.b].some((end) => end.links.slice(0, 2).includes(link));
  const links = level.isNodes ? level.links : level.links.filter(isMain).slice(0, MOST_LINES);
  outlines.replaceChildren(...holders.map(circleOf));
  lines.replaceChildren(...pathsOf(links, level, Math.min(1, Math.max(0.1, 1500 / links.length))));
  circles.replaceChildren(
    ...level.discs.map((disc) => Object.assign((disc.circle = circleOf(disc)), { disc })),
  );
  circles.classList.toggle("solid", level.isNodes);
  drawn = level;
}

/** Show a level. All but the `stressed` discs fade, unless there are none. */
function draw(level, stressed, selected) {
  if (drawn !== level) drawLevel(level);
  const own = selected?.level === level ? selected.links : [];
  const lit = stressed && new Set([...stressed, ...own.map((link) => otherEnd(link, selected))]);
  for (const disc of level.discs) {
    const state =
      disc === selected
        ? "selected"
        : lit && !lit.has(disc)
          ? "faded"
          : data.changes[disc.id]
            ? "changed"
            : "";
    if (state !== (disc.circle.getAttribute("class") ?? "")) disc.circle.setAttribute("class", state);
  }
  const among = lit && !own.length ? level.links.filter((link) => lit.has(link.a) && lit.has(link.b)) : [];
  lines.classList.toggle("faded", Boolean(lit));
  ownLines.replaceChildren(...pathsOf(own, level, 1), ...pathsOf(among.slice(0, MOST_LINES), level, 0.4));
  named = [...(lit ?? level.discs)].sort((a, b) => (b === selected) - (a === selected) || b.r - a.r);
  redraw();
}

function redraw() {
  const { width, height } = picture.getBoundingClientRect();
  const [left, top] = [width / 2 - camera.x * camera.scale, height / 2 - camera.y * camera.scale];
  world.setAttribute("transform", `translate(${left} ${top}) scale(${camera.scale})`);
  picture.classList.toggle("zoomed", camera.scale > 1.05 * camera.whole);
  const seen = [];
  for (const disc of named) {
    const [x, y, radius] = [left + disc.x * camera.scale, top + disc.y * camera.scale, disc.r * camera.scale];
    if (seen.length >= MOST_LABELS || (radius < (disc.level.isNodes ? 5 : 12) && seen.length >= FEW_LABELS))
      break;
    if (x > 0 && x < width && y > 8 && y < height - 8)
      seen.push({ disc, x, y, radius, inner: labelOf(disc, radius, 2.1 * radius) });
  }
  // Labels that fit their discs come first. The others spill over if there is room, and are cut if not.
  const taken = [];
  const place = (label, x, y, gap) => {
    Object.assign(label, { x: Math.min(Math.max(x, label.width / 2), width - label.width / 2), y });
    const isNear = (other, axis, side) =>
      Math.abs(other[axis] - label[axis]) < (other[side] + label[side] + gap) / 2;
    return (
      !taken.some((other) => isNear(other, "x", "width") && isNear(other, "y", "height")) && taken.push(label)
    );
  };
  for (const { x, y, inner } of seen) if (inner.isWhole) place(inner, x, y, 0);
  for (const { disc, x, y, radius, inner } of seen.filter((each) => !each.inner.isWhole)) {
    const wide = labelOf(disc, radius, Math.max(2.1 * radius, width < 500 ? 84 : 110));
    if (!place(wide, x, y, radius > 14 ? 2 : 8) && radius > 14) place(inner, x, y, 0);
  }
  labels.replaceChildren(...taken.flatMap(textsOf));
}

function textsOf({ x, y, size, rows, lead }) {
  return rows.map((row, at) => {
    const place = { x, y: y + (at - (rows.length - 1) / 2) * LINE * size };
    const text = shape("text", {
      ...place,
      "font-size": size - (at >= lead),
      class: at < lead ? "" : "lesser",
    });
    return Object.assign(text, { textContent: row });
  });
}

/** A disc's first name in one or two `lead` rows of `room` pixels, and those of the next names that fit. */
function labelOf(disc, radius, room) {
  const size = Math.round(Math.min(Math.max(8.5 + radius / 11, 11), 17));
  const [first, ...others] = namesOf(disc, 6).map((name) => name.replace(/(?<=\p{L})_(?=[\p{L}(])/gu, " "));
  ruler.font = `600 ${size}px ${FONT}`;
  const whole = wrapped(first, room);
  const lead = whole.map((row) => shortened(row, room));
  const count = Math.min(Math.floor((1.2 * radius) / size), 5) - lead.length;
  const rows = [
    ...lead,
    ...others.filter((name) => 0.85 * widthOf(name) < 1.75 * radius).slice(0, Math.max(count, 0)),
  ];
  const isWhole = lead.every((row, at) => row === whole[at]) && size * lead.length < 2.2 * radius;
  return {
    rows,
    lead: lead.length,
    size,
    isWhole,
    width: Math.max(...rows.map(widthOf)),
    height: LINE * size * rows.length,
  };
}

function widthOf(text) {
  return ruler.measureText(text).width;
}

/** A name that is too wide is broken at the space nearest its middle. */
function wrapped(name, room) {
  const offset = (at) => Math.abs(at - name.length / 2);
  const [at] = [...name.matchAll(/(?<=\S{2}) (?=\S{3})/g)]
    .map((match) => match.index)
    .sort((a, b) => offset(a) - offset(b));
  return at && widthOf(name) > room ? [name.slice(0, at), name.slice(at + 1)] : [name];
}

/** Paths and addresses differ at their ends, and other names at their starts. */
function shortened(name, room) {
  const letters = [...name];
  const count = Math.max(Math.floor((letters.length * room) / widthOf(name)) - 1, 1);
  if (widthOf(name) <= room || letters.length < 3) return name;
  return /^\S*\/\S*$/.test(name)
    ? `…${letters.slice(-count).join("")}`
    : `${letters.slice(0, count).join("")}…`;
}

function viewOf(some) {
  const { width, height } = picture.getBoundingClientRect();
  const span = (axis) => [
    Math.min(...some.map((disc) => disc[axis] - disc.r)),
    Math.max(...some.map((disc) => disc[axis] + disc.r)),
  ];
  const [[left, right], [top, bottom]] = [span("x"), span("y")];
  const scale = Math.min((width - 24) / (right - left), (height - 24) / (bottom - top));
  return { x: (left + right) / 2, y: (top + bottom) / 2, scale: Math.max(scale, 1e-6) };
}

/** Move the camera until it takes in some discs. */
function frame(some, isAtOnce = matchMedia("(prefers-reduced-motion)").matches) {
  const everything = drawn.depth > chosen.depth && !drawn.isNodes ? chosen.discs : drawn.discs;
  camera.whole = viewOf(everything).scale;
  camera.framed = some;
  const [from, to, started] = [{ ...camera }, viewOf(some ?? everything), performance.now()];
  cancelAnimationFrame(animation);
  (function step() {
    const time = isAtOnce ? 1 : Math.min((performance.now() - started) / 350, 1);
    const share = time * (2 - time);
    for (const axis of ["x", "y"]) camera[axis] = from[axis] + share * (to[axis] - from[axis]);
    camera.scale = 1 / (1 / from.scale + share * (1 / to.scale - 1 / from.scale));
    redraw();
    if (time < 1) animation = requestAnimationFrame(step);
  })();
}

/** The point under the pointer, or else the middle, stays where it is. */
function zoom(factor, pointer) {
  const box = picture.getBoundingClientRect();
  const scale = Math.min(Math.max(camera.scale * factor, camera.whole / 2), 2000 * camera.whole);
  const shift = pointer ? 1 / camera.scale - 1 / scale : 0;
  camera.x += shift * ((pointer?.clientX ?? 0) - box.left - box.width / 2);
  camera.y += shift * ((pointer?.clientY ?? 0) - box.top - box.height / 2);
  camera.scale = scale;
  cancelAnimationFrame(animation);
  redraw();
}

/** Dragging, pinching and the wheel move the camera. A click or a double click is passed on with its disc. */
function listen(onClick, onDoubleClick) {
  const [pointers, tip] = [new Map(), byId("tip")];
  let dragged = 0;
  picture.onpointerdown = (event) => {
    pointers.set(event.pointerId, event);
    dragged = 0;
  };
  picture.onpointerup =
    picture.onpointercancel =
    picture.onpointerleave =
      (event) => {
        pointers.delete(event.pointerId);
        tip.hidden = true;
      };
  picture.onpointermove = (event) => {
    const [last, disc] = [pointers.get(event.pointerId), event.target.disc];
    tip.hidden = Boolean(last) || !disc;
    if (!tip.hidden) {
      const box = byId("stage").getBoundingClientRect();
      tip.textContent = `${titleOf(disc)}\n${counted(disc.size, disc.level.isNodes ? "link" : unit)}`;
      tip.style.left = `${Math.min(event.clientX - box.left + 12, box.width - 200)}px`;
      tip.style.top = `${event.clientY - box.top + 16}px`;
    }
    if (!last) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((each) => each !== event);
    const distance = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    dragged += distance(event, last);
    camera.x -= (event.clientX - last.clientX) / camera.scale / pointers.size;
    camera.y -= (event.clientY - last.clientY) / camera.scale / pointers.size;
    zoom(other ? distance(event, other) / (distance(last, other) || 1) : 1, event);
  };
  picture.addEventListener("click", (event) => {
    if (dragged < 5 && event.detail < 2) onClick(event.target.disc);
  });
  picture.ondblclick = (event) => (event.target.disc ? onDoubleClick(event.target.disc) : zoom(2, event));
  const onWheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // the wheel alone scrolls the page
    event.preventDefault();
    zoom(Math.exp(-Math.max(Math.min(event.deltaY, 40), -40) / 100), event);
  };
  picture.addEventListener("wheel", onWheel, { passive: false });
  byId("in").onclick = () => zoom(1.6);
  byId("out").onclick = () => zoom(1 / 1.6);
  byId("fit").onclick = () => frame(null);
}

function startPicture() {
  picture.removeAttribute("viewBox");
  picture.replaceChildren(world, labels);
  const { width, height } = picture.getBoundingClientRect();
  turnFor(height > width);
  new ResizeObserver(() => frame(camera.framed, true)).observe(picture);
}
