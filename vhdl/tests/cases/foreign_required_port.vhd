-- exit: 2
library faum;

entity bench is
end;

architecture test of bench is
begin
  memory : entity faum.ram generic map (size => "1 MiB"); -- error: port `bench.memory.bus` must be connected
end;
