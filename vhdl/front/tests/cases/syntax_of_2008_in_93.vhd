-- options: 93
entity e is
  generic (type t); -- error: a generic type needs VHDL-2008
end;

architecture a of e is
  signal force, context, s : bit;
begin
  process (all) -- error: needs VHDL-2008
  begin
    s <= '1' when force = '1' else context; -- error: needs VHDL-2008
  end process;
  g : if true generate else generate end generate; -- error: needs VHDL-2008
end;
