package stacks is
  generic (type item; depth : positive := 4; function image (x : item) return string is <>);
  type items is array (1 to depth) of item;
  type stack is protected
    procedure push (x : item);
    procedure push (x : integer; count : natural := 1);
    impure function top return string;
  end protected;
  procedure swap generic (type t) parameter (a, b : inout t);
end;

package body stacks is
  procedure swap generic (type t) parameter (a, b : inout t) is
    variable c : t := a;
  begin
    a := b; b := c;
  end;
  procedure swap_items is new swap generic map (item);
  type stack is protected body
    variable held : items;
    procedure push (x : item) is begin held(1) := x; swap_items(held(1), held(stacks.depth)); end;
    procedure push (x : integer; count : natural := 1) is begin push(held(x)); end;
    impure function top return string is begin return image(held(1)); end;
  end protected body;
end;

package integer_stacks is new work.stacks generic map (item => integer, image => to_string);

entity holder is
  generic (type t; package s is new work.stacks generic map (<>); function "+" (a, b : t) return t is <>);
  port (a : in t; z : out t);
end;

architecture a of holder is
  shared variable v : s.stack;
  alias top is v.top [return string];
begin
  z <= a + a;
  assert a = a report top;
end;

entity e is end;

architecture a of e is
  signal r : real;
  component holder is
    generic (type t; package s is new work.stacks generic map (<>); function "+" (a, b : t) return t is <>);
    port (a : in t; z : out t);
  end component;
  for specified : holder use entity work.holder;
  procedure swap is new work.integer_stacks.swap generic map (bit_vector(0 to 1));
begin
  direct : entity work.holder generic map (real, work.integer_stacks) port map (1.0, r);
  by_default : holder generic map (real, work.integer_stacks, "*") port map (r);
  specified : holder generic map (time, work.integer_stacks) port map (1 ns);
end;

package unbound is
  generic (type t; x : t);
  constant sum : t := x + x; -- error: no visible operator "+"
end;
package no_type is new work.stacks; -- error: generic type `item` has no actual
package no_image is new work.stacks generic map (bit); -- error: has the profile of generic `image`
package no_generics is new work.integer_stacks; -- error: has no generics
use work.stacks.all; -- error: only an instance of it can be used
package user is end;
