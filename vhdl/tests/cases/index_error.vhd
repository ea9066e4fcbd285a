-- exit: 1
entity index_error is
end;

architecture test of index_error is
  signal memory : bit_vector(7 downto 0);
  signal address : integer := 0;
begin
  address <= address + 1 after 1 ns;
  writer : memory(address) <= '1'; -- error: index 8 is outside the range 0 to 7, in index_error.writer at 8 ns
end;
