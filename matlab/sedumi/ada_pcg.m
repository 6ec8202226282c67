function ada_pcg(varargin)
%ADA_PCG  Older releases of YALMIP recognise SeDuMi by a file of this name.
require(false, 'ada_pcg is internal to SeDuMi, and sqlp has no such function');
end
