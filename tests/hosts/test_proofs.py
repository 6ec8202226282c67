"""The command's proved bounds and further digits, held against rational arithmetic on a file's decimals."""

import itertools
import json
import subprocess
from decimal import Decimal, localcontext
from fractions import Fraction

from support import SQLP, InFolder

# No double holds either, and the second has more digits than a double gives back.
WEIGHTS = ["0.1", "0.12345678901234567890123"]
EDGES = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5)]


def pentagon(weight):
    """Lovász's number of the pentagon, √5, times the weight."""
    entries = [f"0 1 {i} {j} {weight}" for i in range(1, 6) for j in range(i, 6)]
    entries += [f"1 1 {i} {i} 1" for i in range(1, 6)] + [f"{k} 1 {i} {j} 1" for k, (i, j) in enumerate(EDGES, 2)]
    return "\n".join(["6", "1", "5", "1 0 0 0 0 0", *entries, ""])


def is_definite(rows):
    if not rows:
        return True
    pivot, *first = rows[0]
    return pivot > 0 and is_definite([[v - r[0] * f / pivot for v, f in zip(r[1:], first)] for r in rows[1:]])


class Proofs(InFolder):
    def solve(self, name, text, *flags):
        (self.folder / name).write_text(text)
        command = [SQLP, "solve", name, "--solution", "out.json", *flags]
        self.log = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=60).stdout
        return json.loads((self.folder / "out.json").read_text(), parse_float=Fraction)

    def test_the_bounds_hold_and_x_is_feasible_as_printed(self):
        for weight in WEIGHTS:
            answer, w = self.solve("in.dat-s", pentagon(weight), "--prove", "1"), Fraction(weight)
            (lower, upper), x = answer["bounds"], answer["x"]
            self.assertTrue(lower**2 <= 5 * w**2 <= upper**2 and x[0] <= upper < lower + 1e-6 and answer["proved"])
            slack = [[x[0] * (i == j) - w for j in range(5)] for i in range(5)]
            for value, (i, j) in zip(x[1:], EDGES):
                slack[i - 1][j - 1] = slack[j - 1][i - 1] = value - w
            self.assertTrue(is_definite(slack))

    def test_the_bounds_of_a_cbf_file_take_in_its_sense_and_constant(self):
        text = "VER\n1\nOBJSENSE\nMAX\nVAR\n3 1\nQ 3\nCON\n1 1\nL= 1\nOBJACOORD\n2\n1 0.3\n2 0.4\nOBJBCOORD\n0.1\n"
        lower, upper = self.solve("in.cbf", text + "ACOORD\n1\n0 0 1\nBCOORD\n1\n0 -1\n", "--prove", "1")["bounds"]
        self.assertTrue(lower <= Fraction("0.6") <= upper < lower + 1e-6)

    def test_decimals_are_read_and_printed_to_25_digits(self):
        for weight in WEIGHTS:
            answer = self.solve("in.dat-s", pentagon(weight), "--gaptol", "1e-25")
            with localcontext() as context:
                context.prec = 40
                optimum = Fraction(Decimal(weight) * Decimal(5).sqrt())
            primal = sum(map(sum, answer["Y"][0])) * Fraction(weight)
            self.assertEqual(answer["termcode"], 0)
            self.assertLess(max(abs(v - optimum) for v in (answer["objective"], answer["x"][0], primal)), 1e-24)
            again = self.solve("in.dat-s", pentagon(weight), "--start", "out.json")
            self.assertLess(again["iterations"], 4)

    def test_the_last_digit_printed_is_off_by_at_most_one(self):
        for weight, power in itertools.product(["1", "0.001", "700"], range(20, 28)):
            self.solve("in.dat-s", pentagon(weight), "--gaptol", f"1e-{power}")
            printed = Decimal(self.log.split()[-1])
            with localcontext() as context:
                context.prec = 40
                error = abs(printed - Decimal(weight) * Decimal(5).sqrt())
            self.assertLessEqual(error, Decimal(10) ** printed.as_tuple().exponent, self.log)
            self.assertGreaterEqual(len(printed.as_tuple().digits), power - 5, self.log)

    def test_a_tolerance_out_of_reach_ends_with_the_best_point(self):
        for gaptol in ["1e-60", "5e-324"]:
            answer = self.solve("in.dat-s", pentagon("0.1"), "--gaptol", gaptol)
            self.assertTrue(answer["termcode"] < 0 and 1e-60 < max(map(abs, answer["dimacs"])) < 1e-25)
