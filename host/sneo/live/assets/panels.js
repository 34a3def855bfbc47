// The side bar's further panels, in order. Each is made with `(about, send)`, and is given every
// update through `show(state, update)`.

import { UnitsPanel } from "./units.js";

import { ImpedancePanel } from "./impedance.js";

export const PANELS = [ImpedancePanel, UnitsPanel];
