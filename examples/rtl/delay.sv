// A pipeline of CYCLES registers, which may be none. Synthesis retimes them into the logic before.
module delay #(
    parameter integer WIDTH  = 1,
    parameter integer CYCLES = 0
) (
    input  wire             clock,
    input  wire             clear,
    input  wire [WIDTH-1:0] in,
    output wire [WIDTH-1:0] out
);
  if (CYCLES == 0) begin : none
    assign out = in;
  end else begin : some
    reg [CYCLES*WIDTH-1:0] stages;
    always @(posedge clock) stages <= clear ? 0 : stages << WIDTH | in;
    assign out = stages[(CYCLES-1)*WIDTH+:WIDTH];
  end
endmodule
