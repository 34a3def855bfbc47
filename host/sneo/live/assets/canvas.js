// What the raster and the trace share: margins, colours and a pen.

export const LEFT = 92, RIGHT = 150, AXIS = 18;
export const NO_CHANNEL = 255; // a replayed recording's own stimulus

const style = getComputedStyle(document.documentElement);
export const colour = Object.fromEntries(
  ["back", "rule", "ink", "dim", "signal", "statistic", "threshold", "real", "sham"].map(
    (name) => [name, style.getPropertyValue(`--${name}`)]));

export const markColour = (channel, sham) => channel === NO_CHANNEL ? colour.dim : sham ? colour.sham : colour.real;
export const roundUp = (value) => {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((step) => step * decade >= value);
};

export function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, ratio = devicePixelRatio;
  const size = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return {
    pen, width, height, plot: Math.max(width - LEFT - RIGHT, 1),
    box(fill, ...rectangle) { pen.fillStyle = fill; pen.fillRect(...rectangle); },
    text(words, x, y, align = "left", fill = colour.dim) {
      pen.fillStyle = fill; pen.textAlign = align; pen.fillText(words, x, y);
    },
    line(stroke, points) {
      pen.strokeStyle = stroke; pen.beginPath();
      for (const [x, y] of points) pen.lineTo(x, y);
      pen.stroke();
    },
  };
}
