function text = sedumi_version()
%SEDUMI_VERSION  The release of SeDuMi whose interface this folder has. YALMIP looks for this function.
text = '1.3.7';
end
