-- exit: 2
library faum;
use faum.signals.all;

entity bench is
end;

architecture test of bench is
  signal memory_lines : memory_bus;
begin
  memory : entity faum.ram generic map (size => "lots") port map (memory_lines); -- error: `lots` is not a number
end;
