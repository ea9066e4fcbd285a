-- float64 must give the very bits that `real` does, also where GHDL's package is not exact.
library ieee;
use ieee.math_real.all;
use ieee.float_pkg.all;

entity bench is
end;

architecture test of bench is
begin
  process
    variable seed1, seed2 : positive := 7;
    variable x, y, scale : real;
    variable a, b : float64;
  begin
    for round in 1 to 200 loop
      uniform(seed1, seed2, x);
      uniform(seed1, seed2, y);
      uniform(seed1, seed2, scale);
      y := (y - 0.5) * 2.0 ** integer(scale * 120.0 - 60.0);
      a := to_float(x, a);
      b := to_float(y, b);
      assert to_real(a + b) = x + y and to_real(a - b) = x - y severity failure;
      assert to_real(a * b) = x * y and to_real(a / b) = x / y severity failure;
      assert to_real(sqrt(a)) = sqrt(x) and to_real(a mod b) = x mod y severity failure;
    end loop;
    assert mac(to_float(59), to_float(61), to_float(966)) = 4565 severity failure;
    report "PASSED";
    wait;
  end process;
end;
