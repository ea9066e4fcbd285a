-- exit: 1
entity length_error is
end;

architecture test of length_error is
  signal width : natural := 3;
  signal source, target : bit_vector(3 downto 0);
begin
  width <= 2 after 1 ns;
  target <= source(width downto 0); -- error: length 3 does not match length 4
end;
