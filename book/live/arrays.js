// The few things that the chapters take from NumPy.

/** The integers from `first` to `last`, both included. @type {(first: number, last: number) => number[]} */
export function range(first, last) {
  const values = [];
  for (let k = first; k <= last; k++) values.push(k);
  return values;
}

/** @type {(low: number, high: number, count: number) => number[]} */
export const linspace = (low, high, count) =>
  range(0, count - 1).map((k) => (k < count - 1 ? low + k * ((high - low) / (count - 1)) : high));

/** @type {(values: number[]) => number} */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** @type {(values: number[]) => number} */
export const maxAbs = (values) => values.reduce((top, value) => Math.max(top, Math.abs(value)), 0);

/** @type {(a: number[], b: number[]) => number[]} */
export const minus = (a, b) => a.map((value, k) => value - b[k]);

/** The sum of several curves on the same points. @type {(curves: number[][]) => number[]} */
export function added(curves) {
  const total = curves[0].map(() => 0);
  for (const curve of curves) for (let k = 0; k < total.length; k++) total[k] += curve[k];
  return total;
}

/** Σ c_k x^k, by Horner's rule. @type {(x: number, c: number[]) => number} */
export function polyval(x, c) {
  let value = 0;
  for (let k = c.length - 1; k >= 0; k--) value = value * x + c[k];
  return value;
}

/** The index of the value nearest to `goal`. @type {(values: number[], goal: number) => number} */
export const nearest = (values, goal) =>
  values.reduce((best, v, k) => (Math.abs(v - goal) < Math.abs(values[best] - goal) ? k : best), 0);

/**
 * The c that minimises |Σ c_k A_k − b|² + ridge² Σ |c_k A_k|², by Householder's QR.
 * As in partitions/_ridge.py, the columns A_k are scaled to length 1, and get the ridge as rows.
 * @type {(A: number[][], b: number[], ridge: number) => number[]}
 */
export function ridgeLeastSquares(A, b, ridge) {
  const [height, n] = [b.length, A.length];
  const norms = A.map((column) => Math.sqrt(column.reduce((total, a) => total + a * a, 0)));
  const R = [...A, b].map(() => new Float64Array(height + n));
  A.forEach((column, k) => {
    for (let i = 0; i < height; i++) R[k][i] = column[i] / norms[k];
    R[k][height + k] = ridge;
  });
  R[n].set(b);

  for (let k = 0; k < n; k++) {
    const v = R[k];
    const end = height + k + 1; // Below this row, the column is still 0.
    const diagonal = (v[k] > 0 ? -1 : 1) * Math.sqrt(dot(v, v, k, end));
    v[k] -= diagonal; // The reflection along v maps the column to its diagonal entry.
    for (const column of R.slice(k + 1)) {
      const factor = dot(v, column, k, end) / (diagonal * v[k]);
      for (let i = k; i < end; i++) column[i] += factor * v[i];
    }
    v[k] = diagonal;
  }

  const c = Array.from(R[n].subarray(0, n));
  for (let k = n - 1; k >= 0; k--) {
    c[k] /= R[k][k];
    for (let i = 0; i < k; i++) c[i] -= c[k] * R[k][i];
  }
  return c.map((value, k) => value / norms[k]);
}

/** @type {(a: Float64Array, b: Float64Array, start: number, end: number) => number} */
function dot(a, b, start, end) {
  let total = 0;
  for (let i = start; i < end; i++) total += a[i] * b[i];
  return total;
}
