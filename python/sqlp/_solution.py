"""The result of a solve."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ._layout import Layout
from ._library import FilePath, Handle, Vector, array, call, figure, text


class Solution:
    """A solution, a certificate of infeasibility, or the best point found.

    `termcode` is 0 if solved, 1 if the primal is infeasible and 2 if the dual is; `status` says the same as a word, and
    `message` in a sentence. `objectives` are the primal and the dual one. `objective` and `verdict` are in the
    convention of the problem's file, if it has one.
    """

    def __init__(self, handle: Handle, problem: Handle, layouts: Sequence[Layout]) -> None:
        self._handle, self._problem, self._layouts = handle, problem, tuple(layouts)
        self.termcode = int(self.info("termcode"))
        self.status, self.message = text("solution_status", handle), text("solution_message", handle)
        self.objectives = (self.info("pobj"), self.info("dobj"))
        self.objective, self.verdict = figure("file_objective", problem, handle), text("file_verdict", problem, handle)
        self.y: Vector = array("solution_y", handle, length=int(figure("problem_info", problem, "m")))

    def __repr__(self) -> str:
        return f"Solution({self.status}, objectives {self.objectives})"

    def _blocks(self, side: str) -> list[Vector]:
        return [array(f"solution_{side}", self._handle, k, length=own.length) for k, own in enumerate(self._layouts)]

    @cached_property
    def x(self) -> list[Vector]:
        """The primal vector of each block, with matrices in svec order."""
        return self._blocks("x")

    @cached_property
    def z(self) -> list[Vector]:
        """The dual slack of each block, with matrices in svec order."""
        return self._blocks("z")

    @cached_property
    def X(self) -> list[Any]:
        """For each block a vector or a matrix, or a list if it has several matrices."""
        return [layout.unpack(values) for layout, values in zip(self._layouts, self.x)]

    @cached_property
    def Z(self) -> list[Any]:
        """The dual slack, shaped like `X`."""
        return [layout.unpack(values) for layout, values in zip(self._layouts, self.z)]

    def info(self, name: str) -> float:
        """A figure by name, such as "iter" or "relgap"."""
        return figure("solution_info", self._handle, name)

    def history(self, name: str) -> Vector:
        """A figure of the start and of each iteration, such as "relgap"."""
        return array("solution_history", self._handle, name, length=int(self.info("iter")) + 1)

    def write(self, path: FilePath) -> None:
        """Writes the solution as the command's `--solution` does."""
        call("write_solution", self._problem, self._handle, path)
