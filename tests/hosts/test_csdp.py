"""The command under the name csdp."""

from support import EXAMPLE, SQLP, InFolder, run


class Csdp(InFolder):
    def csdp(self, *words, status=0, parameters=""):
        link = self.folder / "csdp"
        link.unlink(missing_ok=True)
        link.symlink_to(SQLP)
        (self.folder / "param.csdp").write_text(parameters)
        return run(link, *words, cwd=self.folder, status=status)

    def test_it_solves_writes_and_takes_a_start(self):
        self.assertRegex(self.csdp(EXAMPLE, "out"), r"Success: SDP solved\nPrimal objective value: 2.23606\d+e0 \n")
        first, *entries = (self.folder / "out").read_text().splitlines()
        self.assertAlmostEqual(float(first.split()[0]) ** 2, 5, 6)
        self.assertTrue(first.endswith(" ") and {line[0] for line in entries} == {"1", "2"})
        cold, warm = (self.csdp(EXAMPLE, "again", *start).count("|") for start in ([], ["out"]))
        self.assertLess(warm, cold)

    def test_the_parameters_and_the_exit_statuses(self):
        self.assertEqual(self.csdp(EXAMPLE, parameters="printlevel=0\r\n\r\nperturbobj = 1\r\naxtol=1.0e-7"), "")
        self.assertIn("return code is 4", self.csdp(EXAMPLE, parameters="maxiter=2", status=4))
        self.assertIn("Partial Success", self.csdp(EXAMPLE, parameters="maxiter=4\nobjtol=1e-5", status=3))
        self.csdp(EXAMPLE, parameters="pinftol=1e-8")
        self.csdp(EXAMPLE, parameters="objtol=0", status=3)
        for cost, entries, status in [(-1, "1 1 1 1 1", 1), (0, "0 1 2 2 1\n1 1 1 1 1", 2)]:
            (self.folder / "in").write_text(f"1\n1\n2\n{cost}\n{entries}\n")
            self.assertIn("infeasible", self.csdp("in", "out", status=status))

    def test_bad_input_has_its_own_status(self):
        self.assertIn("Usage", self.csdp(status=200))
        self.assertIn("param.csdp: line 2", self.csdp(EXAMPLE, parameters="affine=0\nmaxiter 5", status=200))
        self.assertIn("absent", self.csdp("absent", status=201))
        self.assertIn("absent", self.csdp(EXAMPLE, "out", "absent", status=202))
        self.assertIn("absent", self.csdp(EXAMPLE, "absent/out", status=204))
        self.assertFalse((self.folder / "out").exists())
