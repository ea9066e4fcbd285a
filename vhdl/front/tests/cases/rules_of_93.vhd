-- options: 93
entity e is
  generic (a : integer; b : integer := a); -- error: within its own declaration
  port (i : in bit_vector; o : out bit; l : linkage bit);
end;

architecture a of e is
  type ragged is array (0 to 1) of bit_vector; -- error: needs VHDL-2008
  component c port (x : in bit); end component;
  signal s : bit;
  shared variable plain : integer;
  constant odd : integer := 16:ff:;
  constant brief : time := 10 µs; -- error: spells this unit `us`
  constant quoted : string := %a%%b%;
begin
  s <= o; -- error: has mode `out` and cannot be read
  s <= l; -- error: has mode `linkage`
  u : c port map (x => not s); -- error: except in VHDL-2008
  v : c port map (x => o); -- error: cannot be connected to port `o`
  process
  begin
    if s then end if; -- error: expected a value of type `boolean`
    case i is when others => null; end case; -- error: locally static subtype
    case odd is when 1 ! 2 => null; when others => null; end case;
  end process;
end;
