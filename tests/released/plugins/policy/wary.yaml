# Corrects its utilities by its payoffs
_target_: wary.Wary
rate: 0.2
temperature: 0.03
