package p is
  type cell;
  type link is access cell;
  signal early : cell; -- error: incomplete
  type cell is record rest : link; end record;
  type never; -- error: full declaration
  type mixed is range 0 to 1.0; -- error: both be integers
  type by_real is array (real range <>) of bit; -- error: must be discrete
  type twice is record a, a : bit; end record; -- error: already has an element
  type links is file of link; -- error: access value
  subtype again is bit_vector(0 to 1);
  subtype more is again(0 to 1); -- error: already has an index constraint
  subtype wide is natural range -1 to 1; -- error: outside the range
  subtype wired is now bit; -- error: a resolution function must take
  signal open_ended : bit_vector; -- error: needs bounds
  signal pointer : link; -- error: access value
  signal guarded_bit : bit bus; -- error: must be resolved
  variable v : bit; -- error: cannot stand in a package declaration
  shared variable s : bit; -- error: protected type
  constant forgotten : bit; -- error: gets no value
  constant deferred : integer;
  constant too_soon : integer := deferred; -- error: has no value yet
  procedure lacking; -- error: has no body
  procedure differs (a : natural := deferred);
  function "not" (a, b : bit) return bit; -- error: one parameter
end;

package body p is
  constant deferred : integer := 1;
  procedure differs (a : integer := deferred) is begin end; -- error: as they are in the declaration
  function "not" (a, b : bit) return bit is begin return '0'; end; -- error: one parameter
end;

entity e is
  generic (signal g : bit); -- error: must be a constant
  port (variable v : bit); -- error: must be a signal
end;

architecture a of e is
  signal s : bit_vector(0 to 3);
  attribute weight : integer;
  attribute weight of s : signal is 1;
  attribute weight of s : signal is 2; -- error: already has the attribute
  attribute weight of s : variable is 2; -- error: not of the class `variable`
  function f (o : out bit) return bit is begin return '0'; end; -- error: must have mode `in`
  function sample return bit is begin return s(0); end; -- error: pure function `sample` cannot use signal `s`
  procedure drive is begin s(0) <= '1'; end; -- error: can assign only its parameters
  type counter is protected procedure tick; end protected; -- error: has no body
  alias short : bit_vector(1 to 2) is s; -- error: expected 2 elements
  alias other is sample; -- error: needs a signature
begin
end;
