-- exit: 2
entity two_sources is
end;

architecture test of two_sources is
  signal s : bit_vector(0 to 3); -- error: has several sources, but is not resolved
begin
  s(0 to 2) <= "000";
  s(2) <= '1';
end;
