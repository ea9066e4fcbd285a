entity e is port (clk, a, b : bit); end;

architecture a of e is
  default clock is rising_edge(clk); -- warning: PSL
  property follows is always a -> next b; -- warning: PSL
begin
  one : assert follows; -- warning: PSL
  assert always {a; b} |=> (a until_ b) report "no"; -- warning: PSL
  cover {a; b}; -- warning: PSL
  assert a or b report "plain VHDL";
end;

vunit checks (e(a)) { assume never a; } -- warning: PSL
