package one is constant twin : bit := '0'; function f return bit; end;
package two is constant twin : bit := '1'; function f return bit; end;

use work.one.all, work.two.all;
entity e is end;

architecture a of e is
  type pair is record left, right : bit; end record;
  signal clock : bit;
  signal clock : bit; -- error: already declared in this region
  signal p : pair;
  signal v : bit_vector(3 downto 0);
  constant c1 : bit := twin; -- error: several things named `twin`
  constant c2 : bit := f; -- error: ambiguous
  constant c3 : bit := work.one.twin and work.two.f;
  constant c4 : bit := work.one.absent; -- error: declares no `absent`
  constant c5 : integer := c5; -- error: within its own declaration
  signal s : std_logic; -- error: `std_logic` is not declared
  signal t : clock; -- error: expected a type
begin
  clock <= clokc; -- error: `clokc` is not declared
  clock <= s;
  p.middle <= '1'; -- error: has no element `middle`
  clock <= v(1, 2); -- error: takes one index
  clock <= clock(1); -- error: cannot be indexed
  clock <= v'colour; -- error: no attribute `colour`
  clock <= inner.x; -- error: only within it
  inner : block signal x : bit; begin inner.x <= a.clock; end block;
  assert v'length(2) = 1; -- error: no dimension 2
  assert bit_vector'length = 1; -- error: has no bounds
  assert real'pos(1.0) = 1; -- error: discrete or physical
  assert c3'event; -- error: expected the name of a signal
end;

use work.absent.all; -- error: has no unit `absent`
package quiet is constant c : what_it_might_have_declared := 1; end;

library absent; -- error: no library `absent`
use absent.p.all, work.later.all; -- error: before the place where its file declares it
package early is end;
package later is end;
