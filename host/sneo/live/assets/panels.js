// The side bar's further panels, in order. Each is made with `(about, send)`, and is given every
// update through `show(state, update)`.

export const PANELS = [];
