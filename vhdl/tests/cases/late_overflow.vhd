-- exit: 1
entity late_overflow is
end;

architecture test of late_overflow is
  signal count : integer := integer'high - 300000;
begin
  count <= count + 1 after 1 ns; -- error: arithmetic overflow: 2147483648 is outside
end;
